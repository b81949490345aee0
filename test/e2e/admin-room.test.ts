import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { mustRun } from "../support/child.js";
import { Client } from "../support/client.js";
import { freePort } from "../support/loopback.js";
import { faults } from "../support/proxy.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const port = await freePort();
const world = useWorld({
  operators: { alice: "admin", bob: "admin", peer: "admin", guest: "guest" },
  proxy: true,
  config: { monitoring: { port } },
  env: { NODE_DEBUG: "request" },
  // Here the room's creator has a level like anyone else.
  synapse: { config: { default_room_version: "11" } },
});
afterEach(() => world.proxy.reset());

const token = () => readFileSync(join(world.bot.dataDir, "token"), "utf8").trim();
const asBot = () => new Client({ url: world.synapse.url, userId: world.botId, accessToken: token() });
const levels = () => world.alice.state(world.roomId, "m.room.power_levels");
const membership = async (userId: string) =>
  (await world.alice.state(world.roomId, "m.room.member", userId))?.membership;
const told = (words: string) => world.alice.waitFor((reply) => reply.body.includes(words), words);

async function setLevels(by: Client, users: object, more: object = {}): Promise<void> {
  const before = await levels();
  await by.setState(world.roomId, "m.room.power_levels", { ...before, ...more, users: { ...before.users, ...users } });
}

function health(matches: RegExp): Promise<number> {
  return until(`/healthz to match ${matches}`, async () => {
    const response = await fetch(`http://127.0.0.1:${port}/healthz`);
    return matches.test(await response.text()) && response.status;
  });
}

test("a member who never had a role is named by the bot and by doctor, and stays", async () => {
  const { bot, guest } = world;
  expect((await told("Without a role")).body).toContain(guest.userId);
  const { code, stdout } = await bot.cli(["doctor"]);
  expect(stdout).toContain(`✖ ${guest.userId} has no role, but can read the admin room and invite others`);
  expect(stdout).toContain("✔ The bot can remove an operator");
  expect(code).toBe(1);
  expect(await membership(guest.userId)).toBe("join");
});

test("the room follows the config: one operator is removed, one is invited, and an equal of the bot's is named", async () => {
  const { alice, bob, peer, bot, synapse, roomId } = world;
  const carol = await synapse.register("carol");
  await setLevels(asBot(), { [peer.userId]: 100 }, { invite: 0 });
  bot.configure({ operators: { [bob.userId]: undefined, [peer.userId]: undefined, [carol.userId]: "admin" } });
  await bot.restart();

  await told(`Removed ${bob.userId}`);
  await told(`Invited ${carol.userId}`);
  await expect(bob.say("still here?")).rejects.toThrow(/403/);
  await expect(bob.join(roomId)).rejects.toThrow(/403/);
  await carol.join(roomId);
  const { users, invite } = await levels();
  expect([users[bob.userId], users[carol.userId], invite]).toEqual([undefined, 99, 50]);

  expect((await told(`${peer.userId} is no longer an operator`)).body).toContain("lower their own level to 99");
  expect((await bot.cli(["doctor"])).stdout).toMatch(/✖ @peer:\S+ is no longer an operator.*\n.*lower their own level/);
  await setLevels(peer, { [peer.userId]: 99 });
  await told(`Removed ${peer.userId}`);
  expect(await membership(peer.userId)).toBe("leave");
  expect(alice.replies().filter(({ body }) => body.includes("Without a role"))).toHaveLength(1);
});

test("while uploads fail, results and other replies go out, a plan is not approved unseen, and the files follow", async () => {
  const { alice, proxy, synapse } = world;
  await synapse.register("unseen");
  const broken = proxy.on("/upload", faults.reply(500, { errcode: "M_UNKNOWN", error: "No space" }));
  const longBody = JSON.stringify({ note: "&".repeat(5_800), displayname: "Changed" });
  const [result, planned] = await Promise.all([
    alice.ask("!admin user list --csv"),
    alice.say(`!admin api PUT v2/users/@unseen:example.test ${longBody}`),
  ]);
  expect(result.kind).toBe("result");
  expect(result.body).toMatch(/\d+ rows\n⚠️ The file \S+ could not be sent yet: .*HTTP 500/);
  expect(await health(/replies are stuck: .*file \(HTTP 500\)/)).toBe(503);
  expect((await alice.ask("!admin status")).body).toMatch(/Stuck for .*file \(HTTP 500\)/);
  const prompt = await alice.waitFor((reply) => reply.command === planned && reply.kind === "prompt");
  expect((await alice.ask(`!admin approve ${prompt.action}`)).body).toContain("had not reached this room in full");

  broken.remove();
  const file = await alice.waitFor((reply) => reply.command === result.command && reply.content.msgtype === "m.file");
  expect((await file.file()).text).toContain(alice.userId);
  expect(file.kind).toBe("progress");
  expect(await health(/^ok/)).toBe(200);
  expect((await alice.approve(prompt)).kind).toBe("result");
  expect((await synapse.user("unseen")).displayname).toBe("Changed");
});

test("a full disk is told to the room and to /healthz, and a command sent meanwhile survives a restart", async () => {
  const { alice, bot } = world;
  const limitFiles = (bytes: string) => mustRun("prlimit", ["--pid", String(bot.pid), `--fsize=${bytes}:`]);
  const alarms = () => alice.timeline.events.filter(({ content }) => /I cannot write/.test(content.body ?? ""));
  await limitFiles("0");
  const command = await alice.say("!admin status");
  expect(await health(/^cannot write to the database/)).toBe(503);
  await alice.waitForEvent(() => alarms().length > 0);
  await bot.kill();
  await bot.start();
  expect((await alice.answer(command)).kind).toBe("result");
  expect(alarms()).toHaveLength(1);
});

test("replies are kept while the bot is muted, also over a restart, and the room is then told why they are late", async () => {
  const { alice, bot, botId, synapse } = world;
  await synapse.register("spammer");
  await setLevels(asBot(), { [botId]: 0 }, { events_default: 50 });
  const command = await alice.say("!admin lock spammer");
  expect(await health(/replies are stuck: .*needs power level 50/)).toBe(503);
  await until("the lock", async () => (await synapse.user("spammer")).locked);
  await bot.restart();
  await health(/needs power level 50/);

  await setLevels(alice, {}, { events_default: 0 });
  expect((await alice.final(command)).body).toMatch(/Locked @spammer/);
  expect((await told("I could not reply for")).body).toContain("power level 50");
  expect(await health(/^ok/)).toBe(200);
});

test("neither the SDK nor its HTTP library prints a token or a body", () => {
  expect(world.bot.logs()).not.toContain(token());
  expect(world.bot.logs()).not.toMatch(/MatrixHttpClient|No space|^REQUEST/m);
});
