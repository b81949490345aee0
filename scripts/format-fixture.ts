/** Has the built bot fill a data folder, kills it mid-work, and keeps its data and its homeserver's as a fixture. */
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { brotliCompressSync } from "node:zlib";
import { migrations } from "../src/store/migrations/index.js";
import { DATABASE_FILE, KEY_FILE } from "../src/store/store.js";
import type { Json } from "../test/support/client.js";
import { auditRows, register } from "../test/support/fleet.js";
import { type NioOperator, withNio } from "../test/support/nio.js";
import { ROOT } from "../test/support/paths.js";
import { snapshot } from "../test/support/snapshot.js";
import { type Synapse, startSynapse } from "../test/support/synapse.js";
import { until } from "../test/support/until.js";
import { startWorld, type World } from "../test/support/world.js";

const TYPED_PASSWORD = "correct-horse-of-the-fixture";

/** Leaves work open at each stage, and returns what a test must know to take it up. */
async function leaveWorkOpen(world: World<"alice">, alice: NioOperator, other: Synapse): Promise<object> {
  const { bot, botId, roomId, proxy, synapse } = world;
  const [bob] = await Promise.all(["bob", "carol", "dave", "frank", "grace"].map((name) => synapse.register(name)));
  await register({ bot, alice }, "eu", other);
  const timedLock = await alice.ask("!admin lock frank --for 2h");
  const finished = await alice.ask("!admin lock grace");
  const pending = await alice.ask("!admin deactivate bob --erase");
  const sealed = await alice.ask(`!admin user reset-password carol --password ${TYPED_PASSWORD}`);
  const lock = await alice.say("!admin lock dave --in 1h");
  const scheduled = await alice.waitFor(({ command }) => command === lock);

  const polls = proxy.hold("/delete_status/");
  const job = await alice.ask(`!admin room delete ${await bob?.createRoom()}`);
  await alice.reactTo(job, "✅");
  await polls.reached();
  await alice.edited(job);
  const poll = proxy.calls("/delete_status/")[0]?.url ?? "";
  await until("the room to be gone", async () => (await synapse.admin.get(poll)).status === "complete");

  proxy.hold("/send/");
  const unsent = await alice.say("!admin user create erin");
  const isCreated = ({ msg, command }: Json): boolean => msg === "finished" && command === "user create";
  await until("the account to be made", () => bot.logEntries().some(isCreated));
  await bot.kill();

  const [device] = await alice.devicesOf(botId);
  const { seq, hash } = (await auditRows(bot)).at(-1);
  return {
    madeAt: Date.now(),
    botId,
    roomId,
    operator: alice.userId,
    password: alice.password,
    timedLock: { action: timedLock.action },
    finished: { action: finished.action },
    pending: { action: pending.action, prompt: pending.eventId },
    sealed: { action: sealed.action, prompt: sealed.eventId, password: TYPED_PASSWORD },
    scheduled: { action: scheduled.action },
    job: { action: job.action, task: poll.split("/").at(-1) },
    unsent: { command: unsent, password: proxy.calls(/^PUT .*@erin/)[0]?.body.password },
    server: { slug: "eu", serverName: other.serverName, token: other.admin.accessToken },
    auditHead: { seq, hash },
    device,
    encrypted: { event: await alice.event(roomId, lock), body: "!admin lock dave --in 1h" },
  };
}

const { values: flags } = parseArgs({
  options: { replace: { type: "boolean" }, binary: { type: "string" }, suffix: { type: "string" } },
});
const binary = flags.binary && resolve(flags.binary);
const [world, other] = await Promise.all([
  startWorld({ operators: { alice: "admin" }, encrypted: true, proxy: true, binary }),
  startSynapse({ serverName: "eu.test" }),
]);
const alice = await withNio(world.alice, () => world.bot.logs());
try {
  const { bot, synapse } = world;
  const facts = await leaveWorkOpen(world, alice, other);
  // Not through `Database`, which would migrate an earlier release's file.
  const { bytes, version } = snapshot(join(bot.dataDir, DATABASE_FILE));
  const name = flags.suffix ? `format-${version}-${flags.suffix}` : `format-${version}`;
  const folder = join(ROOT, "test", "store", "fixtures", name);
  if (existsSync(folder) && !flags.replace) {
    throw new Error(`${folder} exists. If no release has written this format yet, add --replace; else add --suffix.`);
  }
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, DATABASE_FILE), bytes);
  writeFileSync(join(folder, "homeserver.db.br"), brotliCompressSync(synapse.backUp()));
  for (const file of [KEY_FILE, "token"]) copyFileSync(join(bot.dataDir, file), join(folder, file));
  copyFileSync(bot.configPath, join(folder, "config.yaml"));
  const hashes = migrations.slice(0, version).map((sql) => createHash("sha256").update(sql).digest("hex"));
  writeFileSync(join(folder, "facts.json"), `${JSON.stringify({ migrations: hashes, ...facts }, null, 2)}\n`);
  console.log(`Wrote ${folder}`);
} finally {
  alice.close();
  await Promise.all([world.stop(), other.stop()]);
}
