import { expect, test } from "vitest";
import { HomeserverUnreachable } from "../../src/matrix/requests/problems.js";
import { path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse());

test("messages, notices, reactions, edits and redactions reach the inbox; the bot's own events do not", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId } = link;
  const connection = await link.start();
  expect(connection).toMatchObject({ roomId, encrypted: false });

  const root = await alice.say({
    msgtype: "m.text",
    body: "a",
    format: "org.matrix.custom.html",
    formatted_body: "<b>a</b>",
  });
  expect(await link.received(root)).toMatchObject({
    type: "message",
    sender: alice.userId,
    html: "<b>a</b>",
    encrypted: false,
  });
  const notice = await alice.say({ msgtype: "m.notice", body: "!admin help" });
  expect(await link.received(notice)).toMatchObject({ type: "notice", text: { body: "!admin help" } });
  await link.account.send(roomId, "!admin help");
  const relation = { rel_type: "m.thread", event_id: root, is_falling_back: true, "m.in_reply_to": { event_id: root } };
  const threaded = await link.received(await alice.say({ msgtype: "m.text", body: "b", "m.relates_to": relation }));
  expect([threaded.thread, threaded.replyTo]).toEqual([root, undefined]);
  const reaction = await alice.reactTo(root, "✅");
  expect(await link.received(reaction)).toMatchObject({ type: "reaction", target: root, key: "✅" });
  expect(await link.received(await alice.edit(roomId, root, "c"))).toMatchObject({ type: "edit", target: root });
  expect(await link.received(await alice.redact(roomId, reaction))).toMatchObject({
    type: "redaction",
    target: reaction,
  });
  expect(link.inbox).toHaveLength(6);
});

test("500 commands sent while the bot is down arrive once and in order, with an edited one marked", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId } = link;
  await link.start();
  await link.received(await alice.say("before"));
  const sent = Array.from({ length: 500 }, (_, i) => `!admin ${i}`);
  await link.halt(async () => {
    const [edited, redacted] = [await alice.say("edited"), await alice.say("redacted")];
    for (const body of sent) await alice.say(body);
    await alice.edit(roomId, edited, "other");
    await alice.redact(roomId, redacted);
  });
  link.proxy.once("/messages", faults.truncate());
  await expect(link.start()).rejects.toThrow(HomeserverUnreachable);
  expect(link.bodies).toEqual(["before"]);
  await link.start();
  expect(link.bodies).toEqual(["before", "edited", ...sent]);
  expect(link.inbox.filter((event) => event.edited)).toMatchObject([{ body: "edited" }]);
}, 300_000);

test("a first start takes what followed the bot's last event, so a lost database runs nothing twice", async () => {
  const link = await makeLink(synapse);
  await link.alice.say("answered in an earlier life");
  await link.account.send(link.roomId, { msgtype: "m.notice", body: "done" });
  await link.alice.say("waiting");
  await link.start();
  expect(link.bodies).toEqual(["waiting"]);
});

test("it joins its admin room by alias, runs no history, and ignores other invitations", async () => {
  const link = await makeLink(synapse);
  const { alice, account } = link;
  const room = await alice.createRoom({ preset: "private_chat", room_alias_name: "ops" });
  await alice.send(room, "history");
  const adminRoom = `#ops:${synapse.serverName}`;
  await expect(link.start({ adminRoom })).rejects.toThrow(/cannot join it .*Invite it/);

  await alice.invite(room, account.userId);
  const other = await alice.createRoom({ preset: "private_chat", invite: [account.userId] });
  expect((await link.start({ adminRoom })).roomId).toBe(room);
  await link.alice.say("in another room");
  await link.received(await alice.send(room, "new"));
  expect(link.bodies).toEqual(["new"]);
  expect(await alice.state(other, "m.room.member", account.userId)).toMatchObject({ membership: "invite" });
});

test("faults of the network and odd events lose nothing", async () => {
  const link = await makeLink(synapse);
  const { alice, proxy, roomId } = link;
  await link.start();
  const odd = [
    null,
    7,
    { type: "m.room.message" },
    { type: "m.reaction", event_id: "$x", sender: "x", origin_server_ts: 1, content: { "m.relates_to": [] } },
  ];
  const withOddEvents = faults.rewrite((sync) => {
    sync.rooms?.join[roomId].timeline.events.unshift(...odd);
    return sync;
  });
  const rules = [
    withOddEvents,
    faults.rewrite(() => null),
    faults.dropAfter(),
    faults.truncate(),
    faults.badGateway(),
    faults.rateLimit(),
  ].map((fault) => proxy.once("/sync", fault));
  await alice.say({ msgtype: "m.text", body: "0", formatted_body: 1, "m.relates_to": { "m.in_reply_to": "x" } });
  await alice.send(roomId, { ciphertext: {} }, "m.room.encrypted");
  for (const body of ["1", "2", "3"]) await link.received(await alice.say(body));
  expect(link.bodies).toEqual(["0", "1", "2", "3"]);
  expect(rules.map((rule) => rule.hits)).toEqual([1, 1, 1, 1, 1, 1]);
});

test("a disk that cannot be written pauses the bot, and loses nothing", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const held = link.proxy.hold("/send/");
  link.say("reply");
  await held.reached();
  link.store.db.run("PRAGMA query_only = ON");
  held.release();
  const command = await link.alice.say("command");
  for (const msg of ["sync failed; retrying", "a send failed; retrying"]) {
    await until(msg, () => link.logs.some((entry) => entry.msg === msg));
  }
  link.store.db.run("PRAGMA query_only = 0");
  await link.received(command);
  await link.drained();
  await link.alice.catchUp();
  expect(link.alice.replies().map((reply) => reply.body)).toEqual(["reply"]);
});

test("being removed from the room is fatal, and keeps what is unsent", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const held = link.proxy.hold("/send/");
  link.say("reply");
  await held.reached();
  await link.account.post(V3 + path`/rooms/${link.roomId}/leave`);
  await until("the problem", () => link.problems.length);
  held.release();
  await link.connection.close(1000);
  expect(link.problems.map((problem) => problem.message)).toEqual([
    expect.stringMatching(/is not in the admin room .*Invite it/),
  ]);
  expect(link.store.outbox.backlog()).toBe(1);
});

test("invited back, it says that what was sent while it was out is not read", async () => {
  const link = await makeLink(synapse);
  const { account, alice, roomId } = link;
  await link.start();
  await link.halt(() => account.leave(roomId));
  await alice.say("unheard");
  await alice.invite(roomId, account.userId);
  await link.start();
  await alice.waitFor((reply) => reply.body.includes("I was out of this room"));
  await link.received(await alice.say("heard"));
  expect(link.bodies).toEqual(["heard"]);
});

test("a file is downloaded up to a limit, whatever size its event claims", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId, proxy } = link;
  const { download } = await link.start();
  const file = await alice.sendFile(roomId, "users.json", '{"errcode":"M_NONE"}');
  proxy.once("/download/", faults.badGateway());
  expect(await download(file, 20)).toEqual({ name: "users.json", bytes: Buffer.from('{"errcode":"M_NONE"}') });
  expect(await download(file, 19)).toEqual({ problem: "too-large" });
  const url = await alice.upload("big", new Uint8Array(300_000));
  expect(await download(await alice.say({ msgtype: "m.file", body: "small", url, info: { size: 1 } }), 1000)).toEqual({
    problem: "too-large",
  });
  expect(await download(await alice.say("text"), 1000)).toEqual({ problem: "not-a-file" });
  expect(await download(await alice.say({ msgtype: "m.file", body: "x", url: "mxc://../config" }), 1000)).toEqual({
    problem: "not-a-file",
  });
  const gone = await alice.say({ msgtype: "m.file", body: "x", url: `mxc://${synapse.serverName}/gone` });
  expect(await download(gone, 1000)).toEqual({ problem: "unreadable", detail: expect.stringContaining("M_NOT_FOUND") });
});
