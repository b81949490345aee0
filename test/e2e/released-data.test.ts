import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { Bot } from "../support/bot.js";
import { lastLines, scratchFolder } from "../support/child.js";
import { Client, login } from "../support/client.js";
import { withNio } from "../support/nio.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";

const FIXTURES = join(import.meta.dirname, "..", "store", "fixtures");
const HOUR_MS = 3_600_000;
const withHomeserver = readdirSync(FIXTURES).filter((name) => existsSync(join(FIXTURES, name, "homeserver.db.br")));

/** Makes a Node process believe that it is `time` now. */
function clockAt(time: number): string {
  const script = `const now = Date.now; Date.now = () => now() + ${time - Date.now()};`;
  return `--import=data:text/javascript,${encodeURIComponent(script)}`;
}

/** The fixture's installation, on a real Synapse that has the fixture's database. */
async function install(fixture: string) {
  const backup = brotliDecompressSync(readFileSync(join(fixture, "homeserver.db.br")));
  const synapse = await startSynapse({ backup });
  const folder = scratchFolder("released");
  const env = { NODE_OPTIONS: "" };
  const bot = new Bot(folder.path, { env });
  onTestFinished(async () => {
    await bot.kill();
    await synapse.stop();
    folder.remove();
  });
  copyFileSync(join(fixture, "config.yaml"), bot.configPath);
  bot.configure({ homeserver: synapse.url });
  mkdirSync(bot.dataDir);
  for (const file of ["steward.db", "seal.key", "token"]) copyFileSync(join(fixture, file), join(bot.dataDir, file));
  // The further server is gone, and its port may be anyone's.
  new Sqlite(join(bot.dataDir, "steward.db")).exec("UPDATE servers SET status = 'disabled'").close();

  async function startAt(time: number): Promise<void> {
    await bot.stop();
    env.NODE_OPTIONS = clockAt(time);
    await bot.start();
  }
  return { synapse, bot, startAt };
}

test.each(withHomeserver)("today's binary takes up all that %s left open", async (name) => {
  const facts = JSON.parse(readFileSync(join(FIXTURES, name, "facts.json"), "utf8"));
  const { synapse, bot, startAt } = await install(join(FIXTURES, name));
  const person = new Client({ url: synapse.url, userId: facts.operator, accessToken: "", password: facts.password });
  const alice = await withNio(Object.assign(person, { roomId: facts.roomId }), () => lastLines(bot.logs()));
  onTestFinished(() => alice.close());
  const isLocked = async (user: string) => (await synapse.user(user)).locked;
  const resultOf = ({ action }) => alice.waitFor((reply) => reply.action === action && reply.kind === "result");

  await startAt(facts.madeAt);
  expect(await alice.devicesOf(facts.botId)).toEqual([facts.device]);
  await resultOf(facts.job);
  await alice.answer(facts.unsent.command);
  // The kill may have come between making a direct room and storing it, which leaves a second invitation.
  const invitedTo = Object.keys((await alice.get("/_matrix/client/v3/sync")).rooms.invite);
  const directRooms = await Promise.all(invitedTo.map(async (roomId) => alice.in(await alice.join(roomId))));
  await Promise.any(directRooms.map((room) => room.waitFor(({ body }) => body.includes(facts.unsent.password))));

  await alice.reactTo(facts.pending.prompt, "✅");
  await resultOf(facts.pending);
  expect(await synapse.user("bob")).toMatchObject({ deactivated: true, erased: true });
  await alice.say(`!admin approve ${facts.sealed.action}`);
  await resultOf(facts.sealed);
  await login(synapse.url, "carol", facts.sealed.password);
  await alice.ask(`!admin undo ${facts.finished.action}`);
  expect(await Promise.all(["grace", "dave", "frank"].map(isLocked))).toEqual([false, false, true]);

  await startAt(facts.madeAt + HOUR_MS);
  await resultOf(facts.scheduled);
  expect(await Promise.all(["dave", "frank"].map(isLocked))).toEqual([true, true]);
  await startAt(facts.madeAt + 2 * HOUR_MS);
  await until("the timed lock to be lifted", async () => !(await isLocked("frank")));
  expect((await bot.cli(["audit", "verify"])).code).toBe(0);
  expect(alice.replies().filter(({ kind }) => kind === "error")).toEqual([]);
});
