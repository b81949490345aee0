import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { recentAuditHeads } from "../../src/matrix/room/audit-head.js";
import { path } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { REPLY_TAG } from "../support/reply.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse({ config: { max_upload_size: "200K" } }));
const tag = { command: "$command", action: 7, kind: "result" } as const;
const text = (body: string) => ({ body, html: body });

async function said(link: Link): Promise<string[]> {
  await link.drained();
  await link.alice.catchUp();
  return link.alice.replies().map((reply) => reply.body);
}

test("a reply is a tagged notice in the command's thread, and its edit pings nobody", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId } = link;
  const thread = await alice.say("root");
  const replyTo = await alice.say({
    msgtype: "m.text",
    body: "x",
    "m.relates_to": { rel_type: "m.thread", event_id: thread },
  });
  const id = link.say("first", { replyTo, thread, mentions: [alice.userId], tag });
  for (const body of ["stale", "latest"])
    link.store.outbox.add("other", { type: "edit", roomId, of: id, text: text(body), tag });
  for (const key of ["✅", "✅"]) link.store.outbox.add("third", { type: "reaction", roomId, on: id, key });
  await link.start();

  const reply = await alice.waitFor(() => true);
  expect(reply.content).toMatchObject({
    msgtype: "m.notice",
    "m.mentions": { user_ids: [alice.userId] },
    "m.relates_to": {
      rel_type: "m.thread",
      event_id: thread,
      is_falling_back: false,
      "m.in_reply_to": { event_id: replyTo },
    },
    [REPLY_TAG]: tag,
  });
  await said(link);
  const edits = alice.timeline.events.filter((event) => event.content["m.new_content"]).map((event) => event.content);
  expect(edits).toMatchObject([{ "m.new_content": { body: "latest", [REPLY_TAG]: tag }, [REPLY_TAG]: tag }]);
  expect([edits[0]["m.mentions"], edits[0]["m.new_content"]["m.mentions"]]).toEqual([{}, {}]);
  expect(alice.timeline.events.filter((event) => event.type === "m.reaction")).toHaveLength(1);
  expect(link.logs.filter((entry) => entry.level >= 40)).toEqual([]);
});

test("each message is sent once and in order, through every kind of fault", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const all = [
    faults.dropBefore(),
    faults.dropAfter(),
    faults.truncate(),
    faults.badGateway(),
    faults.rateLimit(),
    faults.reply(404, "<html>"),
    faults.afterActing(faults.reply(500)),
  ];
  for (const [i, fault] of all.entries()) link.proxy.once((call) => call.body?.body === `${i}`, fault);
  link.proxy.once((call) => call.body?.body === "stalled", faults.stall());
  const bodies = [...all.keys(), "stalled", "last"].map(String);
  for (const body of bodies) link.say(body);
  expect(await said(link)).toEqual(bodies);
});

test("a lane that keeps failing holds up no other", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const rule = link.proxy.on((call) => call.body?.body?.startsWith?.("stuck"), faults.badGateway());
  for (let i = 0; i < 6; i++) link.say(`stuck ${i}`, {}, `lane ${i}`);
  link.say("free");
  await link.alice.waitFor((reply) => reply.body === "free");
  rule.remove();
  expect(await said(link)).toHaveLength(7);
});

test("the echo names a prompt before a reaction to it is in the inbox, and after a crash it is not sent again", async () => {
  const link = await makeLink(synapse);
  await link.start();
  link.proxy.hold("/send/", "after");
  const id = link.say("prompt");
  const prompt = await link.alice.waitFor(() => true);
  await link.received(await link.alice.reactTo(prompt, "✅"));
  expect(link.store.outbox.idOf(prompt.eventId)).toBe(id);

  await link.connection.stopReceiving();
  const second = link.say("second", {}, "other");
  const unrecorded = await link.alice.waitFor((reply) => reply.body === "second");
  await link.halt();
  link.proxy.reset();
  await link.start();
  expect(link.store.outbox.idOf(unrecorded.eventId)).toBe(second);
  await link.drained();
  expect(link.proxy.count("/send/")).toBe(0);
});

test("under a rate limit it waits as told, and messages overtake edits and reactions", async () => {
  const link = await makeLink(synapse);
  const { roomId, proxy } = link;
  await link.start();
  const id = link.say("prompt");
  await link.drained();
  proxy.reset();
  proxy.once("/send/", faults.rateLimit(300));
  link.store.outbox.add("lane", { type: "reaction", roomId, on: id, key: "✅" });
  link.store.outbox.add("lane", { type: "edit", roomId, of: id, text: text("tally"), tag });
  link.say("result");
  await link.drained();
  expect(proxy.calls("/send/").map((call) => call.body.body ?? "reaction")).toEqual([
    "reaction",
    "result",
    "reaction",
    "* tally",
  ]);
});

test("Synapse's own rate limit delays replies, and loses none", async () => {
  const link = await makeLink(synapse);
  const limit = { messages_per_second: 1, burst_count: 1 };
  await synapse.admin.post(path`/_synapse/admin/v1/users/${link.account.userId}/override_ratelimit`, limit);
  await link.start();
  const bodies = ["a", "b", "c", "d"];
  for (const body of bodies) link.say(body, {}, body);
  expect((await said(link)).sort()).toEqual(bodies);
  const refused = link.proxy.calls((call) => call.status === 429).length;
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThan(12);
});

test("a reply that is refused gives way to a simpler one with the same tag", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId, store } = link;
  await link.start();
  const reaction = await alice.reactTo(await alice.say("x"), "👍");
  link.say(`✔ Done\n${"x".repeat(70_000)}`, { tag });
  link.say("in a thread that cannot be", { tag, thread: reaction });
  const spooled = await store.spool.write(["x".repeat(300_000)]);
  store.outbox.add("lane", {
    ...link.message("All users", { tag }),
    type: "file",
    spooled,
    name: "users.csv",
    mimeType: "text/csv",
  });
  link.proxy.on(
    (call) => call.body?.body?.includes?.("badword"),
    faults.reply(403, { errcode: "M_FORBIDDEN", error: "Spam" }),
  );
  link.say("badword", { tag });
  link.proxy.on("/redact/", faults.reply(403, { errcode: "M_FORBIDDEN", error: "No <power>" }));
  store.outbox.add("lane", {
    type: "redaction",
    roomId,
    eventId: reaction,
    reason: "secret",
    onFailure: link.message("Not removed.", { tag }),
  });

  expect(await said(link)).toEqual([
    expect.stringMatching(/^✔ Done\n⚠️ The full reply could not be sent. The homeserver said: M_TOO_LARGE/),
    "in a thread that cannot be",
    expect.stringMatching(/^All users\n⚠️ The file users.csv could not be sent. .* at most 204800/),
    "⚠️ The reply to #7 could not be sent. The homeserver said: M_FORBIDDEN: Spam.",
    "Not removed.\nThe homeserver said: M_FORBIDDEN: No <power>.",
  ]);
  expect(alice.replies().map((reply) => reply.content[REPLY_TAG])).toEqual(Array(5).fill(tag));
  expect(alice.replies()[4]?.html).toContain("No &lt;power&gt;");
  expect(existsSync(store.spool.path(spooled))).toBe(false);
});

test("an edit of a purged message, or a reaction to it, is dropped without an error", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId, store } = link;
  await link.start();
  const id = link.say("old", { tag });
  await link.drained();
  const kept = await alice.say("later");
  const purge = path`/_synapse/admin/v1/purge_history/${roomId}/${kept}`;
  const { purge_id: task } = await synapse.admin.post(purge, { delete_local_events: true });
  const status = path`/_synapse/admin/v1/purge_history_status/${task}`;
  await until("the purge", async () => (await synapse.admin.get(status)).status === "complete");

  store.outbox.add("lane", { type: "edit", roomId, of: id, text: text("new"), tag });
  store.outbox.add("lane", { type: "reaction", roomId, on: id, key: "✅" });
  await link.drained();
  expect(link.proxy.count("/send/m.reaction/")).toBe(1);
  expect(link.logs.filter(({ msg }) => msg === "could not send an item")).toEqual([]);
});

test("a file is uploaded once, and closing drains the outbox and the spool", async () => {
  const link = await makeLink(synapse);
  const { store, proxy } = link;
  await link.start();
  proxy.once("/send/", faults.badGateway());
  const spooled = await store.spool.write(["a,b\n"]);
  store.outbox.add("lane", {
    ...link.message("2 columns"),
    type: "file",
    spooled,
    name: "t.csv",
    mimeType: "text/csv",
  });
  await link.connection.close(60_000);
  expect([store.outbox.backlog(), existsSync(store.spool.path(spooled)), proxy.count("/upload")]).toEqual([
    0,
    false,
    1,
  ]);
  expect(await (await link.alice.waitFor(() => true)).file()).toMatchObject({
    name: "t.csv",
    mimeType: "text/csv",
    text: "a,b\n",
  });
});

test.each([false, true])("the audit heads are those that the bot itself posted (encrypted: %s)", async (encrypted) => {
  const link = await makeLink(synapse, { encrypted });
  const connection = await link.start();
  expect(await connection.recentAuditHeads()).toEqual([]);
  for (const seq of [4, 9, 8]) link.say("done", { tag: { ...tag, audit: { seq, hash: `h${seq}` } } });
  await link.alice.say({ msgtype: "m.text", body: "x", [REPLY_TAG]: { audit: { seq: 99, hash: "other" } } });
  await link.drained();
  expect(await recentAuditHeads(await link.open(true), link.roomId)).toEqual(
    [9, 8, 4].map((seq) => ({ seq, hash: `h${seq}` })),
  );
});

test.each([
  ["a filter that refuses everything", { errcode: "M_FORBIDDEN", error: "Rejected as spam" }],
  ["a server that is switched off", { errcode: "M_RESOURCE_LIMIT_EXCEEDED", error: "Down for repairs" }],
])("with %s, replies are kept whole and in order", async (_, refusal) => {
  const link = await makeLink(synapse);
  const { outbox } = link.store;
  await link.start();
  const rule = link.proxy.on("/send/", faults.reply(403, refusal));
  const id = link.say("first\nin full", { tag });
  link.say("second");
  expect(await until("the replies to be stuck", () => outbox.stuck(Date.now()))).toMatchObject({
    unsent: 2,
    cause: expect.stringContaining(refusal.errcode),
  });
  rule.remove();
  expect((await said(link)).sort()).toEqual(["first\nin full", "second", expect.stringContaining("could not reply")]);
  expect([outbox.stuck(Date.now()), outbox.shortfall(id)]).toEqual([undefined, undefined]);
  const order = link.alice.replies().filter((reply) => reply.kind === "result");
  expect(order.map((reply) => reply.body)).toEqual(["first\nin full", "second"]);
});

test("a filter that quotes the word it refuses costs one reply's text, and holds up nothing", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const refusal = faults.reply(403, { errcode: "M_FORBIDDEN", error: "badword is banned" });
  link.proxy.on((call) => call.body?.body?.includes?.("badword"), refusal);
  const id = link.say("badword", { tag });
  link.say("next");
  expect(await said(link)).toEqual(["⚠️ The reply to #7 could not be sent. The bot's log has the cause.", "next"]);
  expect(link.store.outbox.shortfall(id)).toBe("cut");
});

test("uploads that hang hold up no other reply", async () => {
  const link = await makeLink(synapse);
  const { store, proxy } = link;
  await link.start();
  const hold = proxy.hold("/upload");
  for (let i = 0; i < 5; i++) {
    const file = { spooled: await store.spool.write(["a\n"]), name: "a.csv", mimeType: "text/csv" };
    store.outbox.add(`export ${i}`, { ...link.message("export"), type: "file", ...file });
  }
  await until("five uploads to hang", () => hold.hits === 5);
  link.say("free");
  expect((await link.alice.waitFor(() => true)).body).toBe("free");
  hold.release();
  expect(await said(link)).toHaveLength(6);
});
