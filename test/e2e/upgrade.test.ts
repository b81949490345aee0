import { expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import type { Operator } from "../support/operator.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ operators: { alice: "admin" } });
let alice: Operator;

async function upgrade(from: Operator): Promise<Operator> {
  const { replacement_room } = await from.post(V3 + path`/rooms/${from.roomId}/upgrade`, { new_version: "12" });
  await from.invite(replacement_room, world.botId);
  return from.in(replacement_room);
}

test("the bot follows an upgrade, and a prompt from the old room lapses", async () => {
  const { synapse, botId } = world;
  await synapse.register("bad");
  const prompt = await world.alice.ask("!admin deactivate bad");
  alice = await upgrade(world.alice);
  expect((await alice.final(prompt)).kind).toBe("error");
  expect(await alice.state(alice.roomId, "m.room.member", botId)).toMatchObject({ membership: "join" });
  await world.alice.reactTo(prompt, "✅");
  expect((await alice.ask(`!admin approve ${prompt.action}`)).kind).toBe("error");
  expect((await synapse.user("bad")).deactivated).toBe(false);
});

test("it follows one made while it was down, and remembers the room with its config unchanged", async () => {
  const { bot, synapse } = world;
  await bot.kill();
  alice = await upgrade(alice);
  await bot.start();
  expect((await alice.confirm("!admin deactivate bad")).done.kind).toBe("result");
  await until("the deactivation", async () => (await synapse.user("bad")).deactivated);
  await bot.restart();
  expect(bot.config.adminRoom).toBe(world.roomId);
  expect((await alice.ask("!admin audit verify")).kind).toBe("result");
  expect((await bot.cli(["audit", "verify"])).code).toBe(0);
});
