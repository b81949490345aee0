import { beforeAll, expect, test } from "vitest";
import { type Client, type Json, path, V3 } from "../support/client.js";
import type { Operator } from "../support/operator.js";
import { REPLY_TAG, type Reply } from "../support/reply.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const CALL_TAG = "app.matrix-steward.call";
const world = useWorld({
  proxy: true,
  synapse: { config: { push: { enabled: true } } },
  config: { reports: { pollEvery: "300ms" } },
});
let bob: Client;
let lobby: string;

beforeAll(async () => {
  bob = await world.synapse.register("bob");
  lobby = await bob.createRoom({ name: "Lobby", preset: "public_chat" });
});

/** The bot's reactions that stand on a message, as the server has them, oldest first. */
async function offered({ eventId }: Reply): Promise<string[]> {
  const { viewer } = world;
  const relations = path`/_matrix/client/v1/rooms/${viewer.roomId}/relations/${eventId}/m.annotation?dir=f&limit=50`;
  const { chunk } = await viewer.get(relations);
  return chunk.flatMap((event: Json) => event.content["m.relates_to"]?.key ?? []);
}

/** Taps a reaction that the bot has put there, and waits for the answer. */
async function tap(person: Operator, message: Reply, key: string): Promise<Reply> {
  await until(`${key} to be offered`, async () => (await offered(message)).includes(key));
  return person.answer(await person.reactTo(message, key));
}

const replyTo = (person: Operator, { eventId }: Reply, command: string) =>
  person.ask({
    msgtype: "m.text",
    body: `!admin ${command}`,
    "m.relates_to": { "m.in_reply_to": { event_id: eventId } },
  });

/** What the server would push to this person's phone from the bot, and whether each is a mention of them. */
async function pushed(person: Operator): Promise<{ content: Json; rings: boolean }[]> {
  const { notifications } = await person.get(`${V3}/notifications?limit=200`);
  const isHighlight = ({ set_tweak, value }: Json) => set_tweak === "highlight" && value !== false;
  return notifications
    .filter(({ event }: Json) => event.sender.startsWith("@steward:") && event.type !== "m.room.member")
    .map(({ event, actions }: Json) => ({ content: event.content, rings: actions.some(isHighlight) }));
}

async function report(spammer: Client, reason: string): Promise<string> {
  await spammer.join(lobby);
  const eventId = await spammer.send(lobby, "Buy private coins");
  await bob.post(V3 + path`/rooms/${lobby}/report/${eventId}`, { reason });
  return eventId;
}

test("a report rings, and is read, its author taken down and a mistaken lock undone by taps alone", async () => {
  const { alice, mod, viewer, synapse } = world;
  const spammer = await synapse.register("spammer");
  const card = await mod.ask("!admin user show bob");
  const spam = await report(spammer, "@room viewer, look at this");

  const post = await alice.waitFor(({ body }) => body.includes("New report"));
  const call = await until("the phone to ring", async () => (await pushed(alice))[0]);
  expect(call).toEqual({
    rings: true,
    content: {
      msgtype: "m.text",
      body: "1 new report on main.",
      "m.mentions": { user_ids: [alice.userId, mod.userId] },
      "m.relates_to": { "m.in_reply_to": { event_id: post.eventId } },
      [CALL_TAG]: { action: null },
    },
  });

  expect((await tap(alice, post, "👁️")).body).toContain("Buy private coins");
  const prompt = await tap(alice, post, "🔨");
  expect((await alice.approve(prompt)).kind).toBe("result");
  expect((await synapse.user("spammer")).deactivated).toBe(true);
  expect((await bob.get(V3 + path`/rooms/${lobby}/event/${spam}`)).content).toEqual({});
  const handled = await alice.edited(post);
  expect(handled.body).toContain(`Took down ${spammer.userId}, by ${alice.userId}`);
  expect(handled.body).not.toContain("New report");
  await until("only the approval to be left", async () => `${await offered(prompt)}` === "✅");

  const locked = await tap(mod, card, "🔒");
  await expect(bob.send(lobby, "Hello?")).rejects.toThrow("M_USER_LOCKED");
  await tap(mod, locked, "↩️");
  await bob.send(lobby, "Back again");

  await mod.approve(await replyTo(mod, post, "report dismiss"));
  expect((await mod.edited(post, ({ body }) => body.includes("Dismissed"))).body).not.toContain("take down");

  const isAboutResult = ({ content }: Json) => content[CALL_TAG]?.action;
  expect((await pushed(alice)).filter((one) => !isAboutResult(one))).toEqual([call]);
  expect((await pushed(viewer)).filter(({ rings }) => rings)).toEqual([]);
});

test("a further report within 5 minutes is posted without a call, also after a crash", async () => {
  const { mod, bot, synapse } = world;
  await bot.kill();
  await report(await synapse.register("second"), "again");
  await bot.start();
  const post = await mod.waitFor(({ body }) => body.includes("@second:"));
  await mod.ask("!admin lock second");
  expect((await mod.edited(post)).body).toContain(`Locked @second:example.test, by ${mod.userId}`);
  expect((await pushed(mod)).filter(({ content }) => content.body.includes("report on"))).toHaveLength(1);
});

test("a call for a second approver is sent once, though the bot dies as it goes", async () => {
  const { alice, mod, bot, proxy, synapse } = world;
  await synapse.register("third");
  await bot.stop();
  bot.configure({ approvals: { allowSelf: false }, operators: { [mod.userId]: "admin" } });
  await bot.start();
  await mod.ask("!admin version");
  const hold = proxy.hold(({ body }) => body?.[CALL_TAG], "after");
  const prompt = await alice.ask("!admin deactivate third");
  await hold.reached();
  await bot.kill();
  hold.release();
  bot.configure({ approvals: { allowSelf: true } });
  await bot.start();
  await mod.approve(prompt);

  const isForPrompt = ({ content }: Json) => content.body.includes("approval");
  expect((await pushed(mod)).filter(isForPrompt)).toMatchObject([
    { rings: true, content: { [CALL_TAG]: { action: prompt.action } } },
  ]);
  expect((await pushed(alice)).filter(isForPrompt)).toMatchObject([{ rings: false }]);
});

test("rows and cards are replied to, and ▶️ stays first", async () => {
  const { alice, synapse } = world;
  for (const name of ["row1", "row2", "row3"]) await synapse.register(name);
  const list = await alice.ask("!admin user list row --limit 2");
  await alice.reactTo(list, "▶️");
  const [, third] = /^3\. (\S+)/m.exec((await alice.edited(list)).body) ?? [];
  await alice.reactTo(list, "◀️");
  await alice.edited(list, ({ body }) => body.includes("Page 1"));
  await until("the arrows to be reset", async () => `${await offered(list)}` === "▶️,◀️");

  const card = await replyTo(alice, list, "user show 3");
  expect((await replyTo(alice, card, "suspend")).body).toContain(third);
  expect((await synapse.user(third as string)).suspended).toBe(true);
  expect((await replyTo(alice, card, "user show")).body).toContain("🔊 unsuspend");

  const room = await replyTo(alice, await alice.ask("!admin room list Lobby"), "room show 1");
  const blocking = await tap(alice, room, "⛔");
  if (blocking.kind === "prompt") await alice.approve(blocking);
  await expect((await synapse.register("late")).join(lobby)).rejects.toThrow("blocked");
});

test("a card says when a timed lock ends, until it is called off", async () => {
  const { mod, synapse } = world;
  await synapse.register("timed");
  const locked = await mod.ask("!admin lock timed --for 2h");
  const [end] = /#\d+ will unlock at [^(]+/.exec(locked.body) ?? [];
  expect((await replyTo(mod, locked, "user show")).body).toContain(end);
  await replyTo(mod, locked, "unlock");
  expect((await replyTo(mod, locked, "user show")).body).not.toContain("will unlock");
});

test("a card shows what another operator has scheduled, until it is called off", async () => {
  const { alice, mod, synapse } = world;
  await synapse.register("doomed");
  const prompt = await alice.ask("!admin deactivate doomed --in 7d");
  await alice.ask(`!admin approve ${prompt.action}`);
  expect((await mod.ask("!admin user show doomed")).body).toContain(`#${prompt.action} (user deactivate) runs at`);
  await alice.ask(`!admin cancel ${prompt.action}`);
  expect((await mod.ask("!admin user show doomed")).body).not.toContain("runs at");
});

test("rooms without aliases fit a screen, and a prompt names each once", async () => {
  const { alice } = world;
  const ids: string[] = [];
  for (let i = 0; i < 10; i++) ids.push(await bob.createRoom({ name: `Den ${i}` }));
  const list = await until("the rooms to be listed", async () => {
    const reply = await alice.ask("!admin room list Den*");
    return reply.body.match(/“Den \d” · \S+ · 1 member/g)?.length === 10 && reply;
  });
  for (const line of list.body.split("\n")) expect(line.length).toBeLessThanOrEqual(40);
  expect((await replyTo(alice, list, "room show 10")).body).toContain(ids[9]);

  await bob.setState(ids[2] as string, "m.room.server_acl", { allow: ["*"], deny: ["spam.test"] });
  const prompt = await replyTo(alice, list, "federation ban spam.test --room 1 --room 2 --room 3");
  expect(prompt.body.match(/Den \d/g)?.sort()).toEqual(["Den 0", "Den 1", "Den 2"]);
  expect(prompt.body).toContain("already banned: “Den 2”");
  await alice.deny(prompt);
});

test("a row of the record, and of rooms with long names, takes at most two lines", async () => {
  const { alice } = world;
  const long = "with a name that goes on for far longer than any phone is wide";
  for (let i = 0; i < 10; i++) {
    await bob.createRoom({ name: `Saloon ${i} ${long}`, room_alias_name: `${i}-${long.replaceAll(" ", "-")}` });
    await alice.ask(`!admin room list ${i}-${long.replaceAll(" ", "-")}`);
  }
  const rooms = await until("the rooms to be listed", async () => {
    const { body } = await alice.ask("!admin room list Saloon");
    return body.match(/“Saloon \d.* · #.* · 1 member/g)?.length === 10 && body;
  });
  const record = (await alice.ask("!admin audit list --limit 30")).body;
  for (const line of `${rooms}\n${record}`.split("\n")) expect(line.length).toBeLessThanOrEqual(80);
});

test("a mistyped name is offered as a row of the same command", async () => {
  const { mod } = world;
  const offer = await mod.ask("!admin lock Bob --dry-run");
  expect(offer.body).toContain("as in !admin lock N --dry-run");
  expect((await replyTo(mod, offer, "lock 1 --dry-run")).body).toContain(`Lock ${bob.userId}`);
});

test("an answer does not wait for the reactions to an earlier one", async () => {
  const { viewer, proxy } = world;
  const hold = proxy.hold("/send/m.reaction/");
  const card = await viewer.ask("!admin user show bob");
  await hold.reached();
  for (let i = 0; i < 5; i++) expect((await viewer.ask("!admin user show bob")).kind).toBe("result");
  expect(await offered(card)).toEqual([]);
  hold.release();
  await until("the taps", async () => (await offered(card)).length === 3);
});

test("nothing but calls and files is pushed, and a file mentions nobody", async () => {
  const { alice } = world;
  await alice.ask("!admin user list --csv");
  const others = (await pushed(alice)).filter(({ content }) => !content[CALL_TAG]);
  const file = (kind: string) => ({ rings: false, content: { msgtype: "m.file", [REPLY_TAG]: { kind } } });
  expect(others).toMatchObject([file("result"), file("progress")]);
});

test("each operator was greeted once, in a room named for the server, by a bot with a picture", async () => {
  const { alice, mod, viewer } = world;
  await viewer.catchUp();
  const greetings = viewer.replies().filter(({ body }) => body.startsWith("👋"));
  expect(greetings.flatMap(({ mentions }) => mentions).sort()).toEqual([alice.userId, mod.userId, viewer.userId]);
  expect(greetings.find(({ body }) => body.includes(viewer.userId))?.body).toContain("You are a viewer");
  for (const [command] of greetings[0]?.body.matchAll(/!admin .*/g) ?? []) {
    expect((await viewer.ask(command)).kind).toBe("result");
  }
  expect((await viewer.state(viewer.roomId, "m.room.name")).name).toContain("example.test");
  const { avatar_url } = await viewer.get(V3 + path`/profile/${"@steward:example.test"}`);
  expect((await viewer.download(avatar_url)).subarray(1, 4).toString()).toBe("PNG");
});
