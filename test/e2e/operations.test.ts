import { cpSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { Database } from "../../src/store/database.js";
import { runCli } from "../support/bot.js";
import { path, V3 } from "../support/client.js";
import { freePort } from "../support/loopback.js";
import { useWorld } from "../support/use-world.js";

const port = await freePort();
const world = useWorld({ config: { monitoring: { port }, reports: { pollEvery: "1s" } } });

test.each([
  [["--help"], 0, "audit verify"],
  [["--version"], 0, /^\d+\.\d+\.\d+\n$/],
  [[], 2, "audit verify"],
  [["docter"], 2, "Did you mean doctor?"],
  [["run", "--confg", "x"], 2, "--confg"],
  [["run", "--config", "missing.yaml"], 2, "matrix-steward init"],
  [["backup"], 2, "backup FILE"],
])("matrix-steward %j exits with %i", async (args, code, text) => {
  const outcome = await runCli(args, { cwd: world.bot.folder });
  expect(outcome.code).toBe(code);
  expect(outcome.output).toMatch(text);
});

test("health and metrics are served on loopback, and name no user", async () => {
  await world.alice.ask("!admin user show alice");
  expect(await (await fetch(`http://127.0.0.1:${port}/healthz`)).text()).toBe("ok\n");
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toContain('steward_actions_total{command="user show",outcome="done"} 1');
  expect(metrics).toContain('steward_actions_open{state="pending"} 0');
  expect(metrics).not.toContain("alice");
});

test("the record exports as CSV too", async () => {
  const rows = parse((await world.bot.cli(["audit", "export", "--csv"])).stdout, { bom: true, columns: true });
  expect(rows[0]).toMatchObject({ seq: "1", event: "requested", actor: "'@alice:example.test", command: "user show" });
});

test("a backup made while the bot runs restores a pending plan, and names the later work that it lacks", async () => {
  const { alice, bot, synapse } = world;
  const [, loud] = await Promise.all([synapse.register("bad"), synapse.register("loud")]);
  const roomId = await alice.createRoom();
  const report = async (reason: string) =>
    alice.post(V3 + path`/rooms/${roomId}/report/${await alice.send(roomId, "spam")}`, { reason });
  await report("before the backup");
  await alice.waitFor(({ body }) => body.startsWith("🚩"));
  const prompt = await alice.ask("!admin deactivate bad");
  const file = join(bot.folder, "backup.db");
  expect(await bot.cli(["backup", file])).toMatchObject({ code: 0, stdout: expect.stringContaining("seal.key") });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await bot.cli(["backup", file])).toMatchObject({ code: 2, stderr: expect.stringContaining("already exists") });

  const timed = await alice.ask(`!admin lock ${loud.userId} --for 1d`);
  const undone = await alice.ask(`!admin suspend ${loud.userId} --for 1d`);
  await alice.ask(`!admin undo ${undone.action}`);
  await alice.waitFor(({ body }) => body.includes("is called off"));
  const command = await alice.say(`!admin suspend ${loud.userId} --in 1d`);
  const scheduled = await alice.waitFor((reply) => reply.command === command && reply.kind === "progress");
  await report("after the backup");
  await alice.waitFor(({ body }) => body.includes("after the backup"));
  await bot.kill();
  const lost = join(bot.folder, "lost");
  renameSync(bot.dataDir, lost);
  cpSync(file, join(bot.dataDir, "steward.db"));
  for (const name of ["seal.key", "token"]) cpSync(join(lost, name), join(bot.dataDir, name));
  await bot.start();
  await alice.waitFor((reply) => reply.body.includes("restored from a backup"));
  expect((await alice.approve(prompt)).kind).toBe("result");
  expect(await synapse.user("bad")).toMatchObject({ deactivated: true });
  expect((await bot.cli(["audit", "verify"])).code).toBe(0);

  await report("after the restore");
  await alice.waitFor(({ body }) => body.includes("after the restore"));
  const saying = (text: string) => alice.replies().filter(({ body }) => body.includes(text));
  expect(saying("“after the backup”")).toHaveLength(1);
  await alice.waitFor((reply) => reply.command === timed.eventId && reply.body.includes("will not end by itself"));
  await alice.waitFor((reply) => reply.command === scheduled.eventId && reply.body.includes("will not run it"));
  expect(saying("lost in the restore")).toHaveLength(2);
});

test("a cut-off tail is found by the head in the room, and stays found once the bot writes on", async () => {
  const { alice, bot } = world;
  await alice.ask("!admin status");
  await bot.stop();
  const db = new Database(join(bot.dataDir, "steward.db"));
  db.run("DROP TRIGGER audit_no_delete");
  db.run("DELETE FROM audit WHERE seq > (SELECT max(seq) - 3 FROM audit)");
  db.close();
  expect(await bot.cli(["audit", "verify"])).toMatchObject({ code: 1, stdout: expect.stringContaining("cut off") });
  await bot.start();
  await alice.waitFor((reply) => reply.body.includes("does not match what I published"));
  for (let i = 0; i < 3; i++) await alice.ask("!admin pending");
  expect(await alice.ask("!admin audit verify")).toMatchObject({
    kind: "error",
    body: expect.stringContaining("broken"),
  });
});
