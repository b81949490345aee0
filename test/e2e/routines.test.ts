import { expect, test } from "vitest";
import { path } from "../support/client.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld();

const runOf = (routine, kind) =>
  world.alice.waitFor((reply) => reply.kind === kind && reply.body.startsWith(`🔁 Routine #${routine.action}\n`));

test("a purge that was approved once deletes files unasked, also after a kill", async () => {
  const { alice, bot, synapse } = world;
  const file = await (await synapse.register("hoarder")).upload("old.txt", "old");
  const { done } = await alice.confirm('!admin media purge --local --before 1s --every "sun 03:00" --in 6s');
  await bot.kill();
  await bot.start();
  expect((await runOf(done, "result")).body).toContain("deleted");
  await expect(alice.download(file)).rejects.toThrow();
  expect((await alice.ask(`!admin routine show ${done.action}`)).body).toMatch(
    /every Sunday at 03:00 UTC.*✔ #\d+ done/s,
  );
});

test("a purge that finds nothing is on record, and says nothing", async () => {
  const { alice } = world;
  const { done } = await alice.confirm("!admin media purge --remote --before 90d --every 7d --in 1s");
  await expect.poll(async () => (await alice.ask(`!admin routine show ${done.action}`)).body).toMatch(/✔ #\d+ done/);
  expect(alice.replies().filter(({ body }) => body.startsWith(`🔁 Routine #${done.action}\n`))).toEqual([]);
});

test("a deactivation asks each time, for whoever matches then", async () => {
  const { alice, synapse } = world;
  const prompt = await alice.ask("!admin deactivate --match drifter* --every 7d --in 1s");
  expect(prompt.body).toContain("Nothing runs unasked");
  const drifter = await synapse.register("drifter");
  const run = await runOf(await alice.approve(prompt), "prompt");
  await drifter.get(path`/_matrix/client/v3/joined_rooms`);
  await alice.reactTo(run, "✅");
  await runOf(prompt, "result");
  expect((await drifter.attempt("GET", "/_matrix/client/v3/joined_rooms")).status).toBe(401);
});
