/** What the Matrix specification allows or asks for, and a Synapse with its defaults does not bring about. */
import { expect, onTestFinished, test, vi } from "vitest";
import { checkRoom } from "../../src/matrix/room/check-room.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse({ config: { max_upload_size: "200K" } }));

/** Resolves once the bot has read all that the room holds now. */
async function caughtUp(link: Link): Promise<void> {
  await link.received(await link.alice.say("marker"));
}

async function keyOfNextReply(link: Link): Promise<string> {
  await caughtUp(link);
  link.say("reply");
  await link.drained();
  return link.proxy.calls("/send/m.room.encrypted").at(-1)?.body.session_id;
}

async function queueFile(link: Link, content: string): Promise<void> {
  const file = { spooled: await link.store.spool.write([content]), name: "a.csv", mimeType: "text/csv" };
  link.store.outbox.add("lane", { ...link.message("export"), type: "file", ...file });
}

test("the room key is replaced when someone leaves who may have had it from whoever invited them", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  await link.device();
  await link.start();
  const first = await keyOfNextReply(link);
  expect(await keyOfNextReply(link)).toBe(first);
  const visitor = await link.member(synapse);
  await visitor.leave(link.roomId);
  visitor.close();
  expect(await keyOfNextReply(link)).not.toBe(first);
});

test("the room key is replaced when its week is over, and when the clock is set back", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  await link.device();
  await link.start();
  const keys = [await keyOfNextReply(link)];
  const trueTime = Date.now.bind(Date);
  const clock = vi.spyOn(Date, "now");
  onTestFinished(() => clock.mockRestore());
  for (const days of [6, 8, 0]) {
    clock.mockImplementation(() => trueTime() + days * 86_400_000);
    link.say("reply");
    await link.drained();
    keys.push(link.proxy.calls("/send/m.room.encrypted").at(-1)?.body.session_id);
  }
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2, 3]);
});

test("the room key is replaced when the history is closed to later members", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  await link.device();
  await link.start();
  const first = await keyOfNextReply(link);
  await link.alice.setState(link.roomId, "m.room.history_visibility", { history_visibility: "invited" });
  expect(await keyOfNextReply(link)).not.toBe(first);
});

test("a device that logged in while the sync token was being refused gets the room key", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  await link.device();
  await link.start();
  await keyOfNextReply(link);
  let refuse = () => {};
  const refusing = new Promise<void>((resolve) => {
    refuse = resolve;
  });
  const refusal = faults.reply(400, { errcode: "M_INVALID_PARAM", error: "Unknown token" });
  const rule = link.proxy.on(/\/sync.*since=/, (exchange) => refusing.then(() => refusal(exchange)), 2);
  await link.alice.say("ends the long poll");
  await rule.hit();
  const phone = await link.device();
  refuse();
  await keyOfNextReply(link);
  const recipients = link.proxy.calls("/sendToDevice/m.room.encrypted").map((call) => call.body.messages[phone.userId]);
  expect(recipients.flatMap((devices) => Object.keys(devices))).toContain(phone.deviceId);
});

test.each([
  [400, "M_RESOURCE_LIMIT_EXCEEDED"],
  [403, "M_USER_LIMIT_EXCEEDED"],
])("a file beyond the bot's upload quota costs the file, and the reply still comes: %i %s", async (status, errcode) => {
  const link = await makeLink(synapse);
  await link.start();
  link.proxy.on("/upload", faults.reply(status, { errcode, error: "Over the limit" }));
  await queueFile(link, "a\n");
  const reply = await link.alice.waitFor(() => true);
  expect(reply.body).toMatch(/^export\n.*a\.csv could not be sent/);
  expect(reply.body).toContain(errcode);
});

test("a homeserver without authenticated media is asked for its upload limit at the older path", async () => {
  const link = await makeLink(synapse);
  await link.start();
  link.proxy.on("/client/v1/media/", faults.reply(404, { errcode: "M_UNRECOGNIZED", error: "Unknown" }));
  await queueFile(link, "a".repeat(300_000));
  expect((await link.alice.waitFor(() => true)).body).toContain("the homeserver takes at most 204800");
  expect(link.proxy.count("/upload")).toBe(0);
});

test("a remote file that the homeserver finds too large is asked for once, and the cause is named", async () => {
  const link = await makeLink(synapse);
  const { download } = await link.start();
  const file = await link.alice.sendFile(link.roomId, "users.csv", "bob\n");
  const rule = link.proxy.on("/download/", faults.reply(502, { errcode: "M_TOO_LARGE", error: "Too large" }));
  expect(await download(file, 100)).toEqual({ problem: "unreadable", detail: "M_TOO_LARGE: Too large" });
  expect(rule.hits).toBe(1);
});

test("a file that is posted before its upload is waited for, in spells that the bot sits out", async () => {
  const link = await makeLink(synapse);
  const { alice } = link;
  const { download } = await link.start();
  const { content_uri: url } = await alice.post("/_matrix/media/v1/create");
  const downloading = download(await alice.say({ msgtype: "m.file", body: "users.csv", filename: "", url }), 100);
  await until("a second try", () => link.proxy.count("/download/") === 2);
  await alice.fetch(url.replace("mxc://", "/_matrix/media/v3/upload/"), { method: "PUT", body: "bob\n" });
  expect(await downloading).toEqual({ name: "users.csv", bytes: Buffer.from("bob\n") });
  expect(link.proxy.count(/\/download\/.*timeout_ms=4000/)).toBe(2);
});

const crossSigningWarning = ({ logs }: Link): Promise<string> =>
  until("a warning", () => logs.find(({ msg }) => msg.includes("could not cross-sign"))?.msg);

test("a signature that the homeserver refuses within a 200 is reported", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const failures = { [link.account.userId]: { DEVICE: { errcode: "M_INVALID_SIGNATURE" } } };
  link.proxy.on("/keys/signatures/upload", faults.reply(200, { failures }));
  await link.start();
  expect(await crossSigningWarning(link)).toContain("M_INVALID_SIGNATURE");
});

test.each([
  ["m.oauth", 1],
  ["m.login.password", 2],
])("the password goes with cross-signing keys only if asked for: a challenge of %s", async (stage, uploads) => {
  const link = await makeLink(synapse, { encrypted: true });
  link.credentials = { user: link.account.userId, password: link.account.password };
  const rule = link.proxy.on(
    "/keys/device_signing/upload",
    faults.reply(401, { session: "s", flows: [{ stages: [stage] }] }),
  );
  await link.start();
  await crossSigningWarning(link);
  expect(rule.hits).toBe(uploads);
});

test.each([
  ["10", (event: { content: object }) => Object.assign(event.content, { redacts: "$other" })],
  ["11", (event: object) => Object.assign(event, { redacts: "$other" })],
])("in room version %s a redaction's target is read only from where the homeserver checks it", async (version, mar) => {
  const link = await makeLink(synapse);
  const { alice, account } = link;
  const room = await alice.createRoom({ preset: "private_chat", room_version: version, invite: [account.userId] });
  const marred = faults.rewrite((sync) => {
    for (const event of sync.rooms?.join?.[room]?.timeline.events ?? []) {
      if (event.type === "m.room.redaction") mar(event);
    }
    return sync;
  });
  link.proxy.on("/sync", marred);
  await link.start({ adminRoom: room });
  const target = await alice.send(room, "command");
  expect(await link.received(await alice.redact(room, target))).toMatchObject({ type: "redaction", target });
});

test("an upgrade whose tombstone was redacted is not followed", async () => {
  const link = await makeLink(synapse);
  const { alice, account, roomId } = link;
  const connection = await link.start();
  const next = await alice.createRoom({ preset: "private_chat" });
  await alice.setState(roomId, "m.room.tombstone", { replacement_room: next, body: "Moved" });
  await alice.waitFor((reply) => reply.body.includes("I cannot join the new one"));
  const state: { type: string; event_id: string }[] = await link.session.client.getRoomState(roomId);
  const tombstone = state.find(({ type }) => type === "m.room.tombstone");
  await link.received(await alice.redact(roomId, tombstone?.event_id ?? ""));
  await alice.invite(next, account.userId);
  const now = Date.now();
  await until("the room to be read", () => connection.isReadUpTo(now));
  expect(connection.roomId).toBe(roomId);
});

test("doctor warns of an admin room that the members of another room can join", async () => {
  const link = await makeLink(synapse);
  const { alice, roomId, store } = link;
  const session = await link.open(true);
  const warnings = async (allow: object[]) => {
    await alice.setState(roomId, "m.room.join_rules", { join_rule: "restricted", allow });
    const checks = await checkRoom({ session, store, adminRoom: roomId, operators: [alice.userId] });
    return checks.filter((check) => check.warning).map((check) => check.text);
  };
  const space = await alice.createRoom();
  expect(await warnings([{ type: "m.room_membership", room_id: space }])).toEqual([
    `Any member of ${space} can join the admin room`,
  ]);
  expect(await warnings([])).toEqual([]);
});
