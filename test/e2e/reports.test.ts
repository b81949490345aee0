import { beforeAll, expect, test } from "vitest";
import { type Client, type Json, path, V3 } from "../support/client.js";
import { register } from "../support/fleet.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted, useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, start: false, config: { reports: { pollEvery: "300ms" } } });
const eu = useStarted(() => startSynapse({ serverName: "eu.test", config: { server_notices: undefined } }));

const POLL = "GET /_synapse/admin/v1/event_reports?";
let bob: Client;
let bad: Client;
let roomId: string;

async function reportMessage(reason: string, sender = bad, room = roomId) {
  const eventId = await sender.send(room, "Buy private coins");
  await bob.post(V3 + path`/rooms/${room}/report/${eventId}`, { reason });
}
const reportUser = (userId: string, reason: string) => bob.post(V3 + path`/users/${userId}/report`, { reason });
const stored = async (kind = "event"): Promise<Json[]> =>
  (await world.synapse.admin.get(`/_synapse/admin/v1/${kind}_reports`))[`${kind}_reports`];
const post = (text: string) => world.mod.waitFor((reply) => reply.action === null && reply.body.includes(text), text);

/** The feed's messages, once it has had time to say all that it will. */
async function feed(text = "🚩") {
  const polls = world.proxy.count(POLL);
  await until("more polls", () => world.proxy.count(POLL) > polls + 3);
  await world.mod.ask("!admin version");
  return world.mod.replies().filter((reply) => reply.action === null && reply.body.includes(text));
}

beforeAll(async () => {
  bob = await world.synapse.register("bob");
  bad = await world.synapse.register("bad");
  roomId = await bob.createRoom({ name: "Lobby" });
  await bad.join(roomId);
  await reportMessage("old");
  await reportUser(bad.userId, "old");
  await world.bot.start();
});

test("the backlog is one line", async () => {
  await post("2 earlier reports are open on main");
  expect((await feed()).map(({ body }) => body.split("\n").length)).toEqual([1]);
});

test("reports are listed and shown, the message only to a moderator", async () => {
  const { viewer, mod } = world;
  const [{ id }] = await stored();
  expect((await viewer.ask("!admin reports list")).body).toContain(
    `${id}: ${bob.userId} reported ${bad.userId} · “old”`,
  );
  expect((await viewer.ask("!admin report list --users --about bad")).body).toContain(`reported ${bad.userId}`);
  expect((await viewer.ask("!admin report list --by bo")).body).toContain("No reports");
  const seen = await viewer.ask(`!admin report show ${id}`);
  expect(seen.body).toContain("“Lobby”");
  expect(seen.body).not.toContain("private coins");
  expect((await mod.ask(`!admin report show ${id}`)).body).toContain("private coins");
  expect((await mod.ask("!admin report show 999")).body).toContain("There is no event report 999");
});

test("a reaction locks or dismisses, through roles and approval", async () => {
  const { viewer, mod, synapse } = world;
  await reportMessage("spam <b>@room</b>");
  const message = await post("spam <b>");
  expect(message.body).toContain(`${bob.userId} reported ${bad.userId}`);
  expect(message.body).not.toContain("private coins");
  expect(message.html).toContain("spam &lt;b&gt;");
  expect((await viewer.answer(await viewer.reactTo(message, "🔒"))).kind).toBe("error");
  expect((await synapse.user("bad")).locked).toBe(false);
  const locked = await mod.answer(await mod.reactTo(message, "🔒"));
  expect((await synapse.user("bad")).locked).toBe(true);
  await mod.ask(`!admin undo ${locked.action}`);

  const prompt = await mod.answer(await mod.reactTo(message, "🗑"));
  expect(await stored()).toHaveLength(2);
  await mod.approve(prompt);
  expect((await stored()).map(({ reason }) => reason)).toEqual(["old"]);
});

test("a reaction takes a user down, and a remote one is offered a ban in place of a lock", async () => {
  const { alice, synapse } = world;
  const worse = await synapse.register("worse");
  await reportUser(worse.userId, "abuse");
  await reportUser(world.botId, "bossy");
  await alice.approve(await alice.answer(await alice.reactTo(await post("abuse"), "🔨")));
  expect((await synapse.user("worse")).deactivated).toBe(true);
  expect((await post("bossy")).body).toMatch(/\n👁️ read · 🗑️ dismiss$/);

  const remote = (page: Json) => JSON.parse(JSON.stringify(page).replaceAll(bad.userId, "@far:elsewhere.test"));
  const rule = world.proxy.on(POLL, faults.rewrite(remote));
  await reportMessage("from afar");
  expect((await post("from afar")).body).toMatch(
    /@far:elsewhere.test.*\n👁️ read · 🔒 ban · 🔨 take down · 🧹 redact · 🗑️ dismiss$/s,
  );
  rule.remove();
});

test("a number that is given out again is a new report, which nothing old can dismiss", async () => {
  const { mod, alice, bot, synapse } = world;
  await reportMessage("first holder");
  const first = await post("first holder");
  const [{ id }] = await stored();
  const prompt = await mod.ask(`!admin report dismiss ${id}`);
  await bot.kill();
  await synapse.admin.delete(`/_synapse/admin/v1/event_reports/${id}`);
  await synapse.restart();
  await reportMessage("second holder");
  expect((await stored())[0].id).toBe(id);
  await bot.start();

  await post("second holder");
  expect((await mod.approve(prompt)).body).toContain("already gone");
  expect((await alice.answer(await alice.reactTo(first, "🗑️"))).body).toContain("now belongs to another");
  expect((await stored())[0].reason).toBe("second holder");
  expect(await feed("holder")).toHaveLength(2);
});

test("a flood is one digest, and is dismissed at once", async () => {
  const before = (await feed()).length;
  const polling = world.proxy.hold(POLL);
  await polling.reached();
  const eventId = await bad.send(roomId, "again");
  for (let i = 0; i < 25; i++) await bob.post(V3 + path`/rooms/${roomId}/report/${eventId}`, { reason: "flood" });
  polling.release();
  expect((await post("25 new reports")).body).toContain(`${bad.userId}: 25 by ${bob.userId}`);
  expect(await feed()).toHaveLength(before + 1);

  const { prompt } = await world.mod.confirm("!admin report dismiss --about bad");
  expect(prompt.body).toMatch(/reports\n(?:• report \d+: .* reported .*\n){5}• and \d+ more\nA dismissed/);
  expect(await stored()).toEqual([]);
  await world.mod.confirm(`!admin report dismiss ${(await stored("user")).map(({ id }) => id).join(" ")} --users`);
  expect(await stored("user")).toEqual([]);
  expect(await feed()).toHaveLength(before + 1);
});

test("another server's reports come while the first does not answer", async () => {
  const { mod, bot, proxy } = world;
  const [reporter, spammer] = [await eu.register("reporter"), await eu.register("spammer")];
  await register(world, "eu", eu);
  expect(await feed(" on eu")).toEqual([]);
  const stuck = proxy.hold(POLL);
  await stuck.reached();
  await reporter.post(V3 + path`/users/${spammer.userId}/report`, { reason: "abroad" });
  await mod.answer(await mod.reactTo(await post("abroad"), "🔒"));
  expect((await eu.user("spammer")).locked).toBe(true);
  expect(bot.logs()).not.toContain('"msg":"bug"');
  stuck.release();
});

test("another server has no consent links, and says so if its notices are off", async () => {
  expect((await world.mod.ask("!admin consent link @reporter:eu.test")).body).toContain("work only on main");
  expect((await world.mod.ask("!admin notice send @reporter:eu.test hi")).body).toContain("Server notices are off");
});

test("the feed can be turned off", async () => {
  const { bot, proxy, mod } = world;
  await bot.stop();
  bot.configure({ reports: { feed: false } });
  await reportMessage("unheard");
  const polls = proxy.count(POLL);
  await bot.start();
  await mod.ask("!admin status");
  expect(proxy.count(POLL)).toBe(polls);
});
