import assert from "node:assert/strict";
import type { World } from "../../test/support/world.js";
import { speech } from "./transcript.js";
import { stir } from "./upkeep.js";

/** Prints the alerts that the watches raise, and the overviews. */
async function showUpkeep(world: World): Promise<void> {
  const { alice, botId } = world;
  await stir(world);
  for (const title of ["Sign-up wave", "Burst of uploads", "New server admin"]) {
    const alert = await alice.waitFor(({ body }) => body.includes(title), title);
    console.log(`${speech(botId, alert.body)}\n`);
  }
  for (const command of ["routine list", "cleanup", "digest", "stats history --chart"]) {
    const answer = await alice.ask(`!admin ${command}`);
    console.log(`${speech(alice.userId, `!admin ${command}`)}\n${speech(botId, answer.body)}\n`);
    assert.equal(answer.kind, "result");
  }
}

/** Runs two commands through approval, prints the exchange, and checks the outcome on the server. */
export async function play(world: World): Promise<void> {
  const { alice, botId, synapse } = world;
  await showUpkeep(world);
  const confirm = async (command: string) => {
    console.log(speech(alice.userId, command));
    const prompt = await alice.ask(command);
    console.log(speech(botId, prompt.body));
    console.log(speech(alice.userId, "(reacts ✅)"));
    const done = await alice.approve(prompt);
    console.log(`${speech(botId, done.body)}\n`);
    assert.equal(done.kind, "result");
  };

  await confirm("!admin deactivate @bad:example.com --erase");
  const { deactivated, erased } = await synapse.user("bad");
  assert.ok(deactivated && erased, "Synapse still has the account");

  const { room_id: roomId } = await synapse.admin.get("/_matrix/client/v3/directory/room/%23spam:example.com");
  await confirm("!admin room delete #spam:example.com --block");
  assert.equal(await synapse.room(roomId), undefined, "Synapse still has the room");

  console.log("Synapse confirms it: the account is erased and the room is gone.");
  console.log("Run `npm run demo` in a terminal to type commands yourself.");
}
