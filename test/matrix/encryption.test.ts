import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { reportMissingKeys } from "../../src/matrix/receive/missing-keys.js";
import { checkRoom } from "../../src/matrix/room/check-room.js";
import { Undecrypted } from "../../src/store/room/undecrypted.js";
import { scratchFolder } from "../support/child.js";
import { login, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { startSynapse } from "../support/synapse.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse());
const tag = { command: null, action: 1, kind: "result" } as const;

async function encryptedLink(options = {}) {
  const link = await makeLink(synapse, { encrypted: true });
  const alice = await link.device();
  await link.start(options);
  return { link, alice };
}

async function converse(link: Link, alice: Awaited<ReturnType<Link["device"]>>, word: string) {
  const event = await link.received(await alice.say(word));
  expect([event.body, event.encrypted, event.distrust]).toEqual([word, true, undefined]);
  link.say(`re: ${word}`);
  await alice.waitFor((reply) => reply.body === `re: ${word}`);
}

test("messages, edits, reactions and files travel encrypted both ways, from a cross-signed device", async () => {
  const { link, alice } = await encryptedLink();
  const { roomId, store } = link;
  await converse(link, alice, "hello");
  expect(await alice.devicesOf(link.account.userId)).toMatchObject([{ crossSigned: true }]);

  const big = "é".repeat(5200);
  const id = link.say("prompt");
  store.outbox.add("lane", { type: "edit", roomId, of: id, text: { body: big, html: big }, tag });
  const prompt = await alice.waitFor((reply) => reply.body === "prompt");
  expect((await alice.edited(prompt)).body).toBe(big);
  const vote = { "m.relates_to": { rel_type: "m.annotation", event_id: prompt.eventId, key: "✅" } };
  for (const reaction of [await alice.sendEncrypted(vote, "m.reaction"), await alice.reactTo(prompt, "👍")]) {
    const event = await link.received(reaction);
    expect([event.type, event.target, event.distrust]).toEqual(["reaction", prompt.eventId, undefined]);
  }
  expect(await link.received(await alice.edit(roomId, link.inbox[0]?.eventId ?? "", "x"))).toMatchObject({
    type: "edit",
  });

  const file = await alice.sendFile(roomId, "in.csv", "user\nbob\n");
  await link.received(await alice.say("import"));
  expect(await link.connection.download(file, 100)).toEqual({
    name: "in.csv",
    bytes: new TextEncoder().encode("user\nbob\n"),
  });
  const spooled = await store.spool.write(["private,rows\n"]);
  store.outbox.add("lane", { ...link.message("file"), type: "file", spooled, name: "out.csv", mimeType: "text/csv" });
  const sent = await alice.waitFor((reply) => reply.body === "file");
  expect((await sent.file()).text).toBe("private,rows\n");
  expect(`${await alice.download(sent.content.file.url)}`).not.toContain("private");
  expect(link.proxy.calls("/send/m.room.message")).toEqual([]);
});

test("once keys are shared, a command and its reply cost no request beyond sync and send", async () => {
  const { link, alice } = await encryptedLink();
  await converse(link, alice, "one");
  await converse(link, alice, "two");
  link.proxy.reset();
  await converse(link, alice, "three");
  expect(link.proxy.calls((call) => !call.path.includes("/sync")).map((call) => call.path)).toEqual([
    expect.stringContaining("/send/m.room.encrypted/"),
  ]);
});

test("after a stop at any step of key exchange it is the same device, and still decrypts", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const alice = await link.device();
  for (const step of ["/keys/upload", "/keys/device_signing/upload", "/keys/signatures/upload"]) {
    const rule = link.proxy.once(step, faults.dropAfter());
    await link.start().catch(() => {});
    expect(rule.hits).toBe(1);
    await link.halt();
  }
  const devices = await alice.devicesOf(link.account.userId);
  expect(devices).toMatchObject([{ crossSigned: true }]);
  for (const step of ["/keys/claim", "/sendToDevice/"]) {
    const held = link.proxy.hold(step, "after");
    await link.start();
    await held.reached();
    await link.halt();
    held.release();
  }
  await link.start();
  await converse(link, alice, "before");
  await link.halt(() => alice.say("under the same key"));
  await link.start();
  expect(link.bodies).toEqual(["before", "under the same key"]);
  await converse(link, alice, "after");
  expect(await alice.devicesOf(link.account.userId)).toEqual(devices);
});

test("a reply is readable after the key's rotation, and on a device that logged in later", async () => {
  const { link, alice } = await encryptedLink();
  await alice.setState(link.roomId, "m.room.encryption", {
    algorithm: "m.megolm.v1.aes-sha2",
    rotation_period_msgs: 2,
  });
  for (const word of ["1", "2", "3", "4", "5"]) await converse(link, alice, word);
  expect(new Set(link.proxy.calls("/send/").map((call) => call.body.session_id)).size).toBeGreaterThan(1);
  await converse(link, await link.device(), "from the phone");
});

test("someone who left gets no later key", async () => {
  const { link, alice } = await encryptedLink();
  const bob = await link.device(await link.member(synapse));
  await converse(link, bob, "with bob");
  await bob.leave(link.roomId);
  const before = link.proxy.calls("/send/")[0]?.body.session_id;
  await link.received(await alice.say("he left"));
  await converse(link, alice, "without bob");
  expect(link.proxy.calls("/send/")[1]?.body.session_id).not.toBe(before);
  expect(Object.keys(link.proxy.calls("/sendToDevice/m.room.encrypted").at(-1)?.body.messages)).toEqual([alice.userId]);
});

test("clear text, another person's key and an unsigned device are distrusted, and a ciphertext counts once", async () => {
  const { link, alice } = await encryptedLink({ requireCrossSigned: true });
  const bob = await link.device(await link.member(synapse));
  expect(await link.received(await alice.sendRaw("clear"))).toMatchObject({ distrust: "clear-text" });
  expect(await link.received(await alice.say("unsigned"))).toMatchObject({ distrust: "not-cross-signed" });
  const bobs = await bob.seal("written by bob");
  await bobs.shareKey();
  expect(await link.received(await alice.sendRaw(bobs.content, "m.room.encrypted"))).toMatchObject({
    sender: alice.userId,
    distrust: "wrong-sender",
  });

  await alice.crossSign();
  const once = await alice.seal("once");
  await once.shareKey();
  expect((await link.received(await alice.sendRaw(once.content, "m.room.encrypted"))).distrust).toBeUndefined();
  await link.alice.send(link.roomId, once.content, "m.room.encrypted");
  expect(await link.received(await (await link.device()).say("new login"))).toMatchObject({
    distrust: "not-cross-signed",
  });
  expect(link.bodies.filter((body) => body === "once")).toHaveLength(1);
});

test("an event waits for its key across a restart, unless it is taken back", async () => {
  const { link, alice } = await encryptedLink();
  const late = await alice.seal("late", { newKey: true });
  const waiting = await alice.sendRaw(late.content, "m.room.encrypted");
  const [redacted, edited] = [await alice.say("redacted"), await alice.say("edited")];
  await until("three held events", () => new Undecrypted(link.store.db).inRoom(link.roomId).length === 3);
  await alice.redact(link.roomId, redacted);
  await link.received(await alice.edit(link.roomId, edited, "other"));
  await link.halt();
  await link.start();
  await late.shareKey();
  await link.received(waiting);
  expect(link.bodies).toEqual(["late"]);
  expect(new Undecrypted(link.store.db).inRoom(link.roomId)).toEqual([]);
});

test("keys that never come are told of once, and again only after a while", async () => {
  const { link, alice } = await encryptedLink();
  const { content } = await alice.seal("lost", { newKey: true });
  await alice.sendRaw(content, "m.room.encrypted");
  const notice = await alice.waitFor((reply) => reply.kind === "error");
  expect(notice.body).toContain(`could not decrypt a message from ${alice.userId}`);
  expect(notice.mentions).toEqual([alice.userId]);

  for (const word of ["again", "and again"]) await alice.say(word);
  await link.received(await alice.sendRaw("marker"));
  expect(reportMissingKeys(link.store, link.roomId, Date.now() + 60_000)).toBeGreaterThan(0);
  expect(link.store.outbox.backlog()).toBe(0);
  reportMissingKeys(link.store, link.roomId, Date.now() + 300_000);
  await alice.waitFor((reply) => reply.body.includes("could not decrypt 2 messages"));
});

test("a clear-text room needs no keys, until it becomes encrypted", async () => {
  const link = await makeLink(synapse);
  const alice = await link.device();
  const connection = await link.start();
  await link.received(await alice.say("clear"));
  expect(link.proxy.calls("/keys/")).toEqual([]);
  await alice.setState(link.roomId, "m.room.encryption", { algorithm: "m.megolm.v1.aes-sha2" });
  await until("encryption", () => connection.encrypted);
  await converse(link, alice, "sealed");
});

test("a data folder without the device's keys stops with advice, which works", async () => {
  const { link, alice } = await encryptedLink();
  const { account, roomId } = link;
  await link.halt(() => rmSync(link.folder.path, { recursive: true }));
  await expect(link.start()).rejects.toThrow(
    /has encryption keys that this data folder lacks.*Restore the data folder/,
  );
  const failed = async () =>
    (
      await checkRoom({
        session: await link.open(true),
        store: link.store,
        adminRoom: roomId,
        operators: [alice.userId],
      })
    ).filter((check) => !check.ok);
  expect(await failed()).toMatchObject([{ text: "The bot cannot encrypt or decrypt" }]);

  link.credentials = { accessToken: (await login(synapse.url, account.userId, account.password)).accessToken };
  await link.start();
  await converse(link, alice, "new device");
  expect(await failed()).toMatchObject([{ fix: expect.stringContaining("set `login` in the config") }]);
  link.credentials = { user: account.userId, password: account.password };
  await link.halt();
  await link.start();
  expect(await failed()).toEqual([]);
});

test("a new login on the same data folder is signed by the same identity", async () => {
  const { link, alice } = await encryptedLink();
  const { account } = link;
  await link.halt(() => account.post(`${V3}/logout`));
  link.credentials = { user: account.userId, password: account.password };
  await link.start();
  await converse(link, alice, "hello");
  expect(await alice.devicesOf(account.userId)).toMatchObject([{ deviceId: link.session.deviceId, crossSigned: true }]);
});

test("a restored backup holds no key in clear, runs nothing twice, and goes on working", async () => {
  const { link, alice } = await encryptedLink();
  const backup = scratchFolder("backup");
  onTestFinished(backup.remove);
  await link.halt(() => cpSync(link.folder.path, backup.path, { recursive: true }));
  expect(readFileSync(join(backup.path, "steward.db"), "latin1")).not.toMatch(/signing_key|ratchet|diffie_hellman/);
  await link.start();
  await converse(link, await link.device(), "after the backup");
  await until("one-time keys to be topped up", () => link.proxy.count("/keys/upload") > 1);
  await link.halt(() => cpSync(backup.path, link.folder.path, { recursive: true }));
  await link.start();
  await converse(link, await link.device(), "after the restore");
  expect(link.bodies).toEqual(["after the restore"]);
  expect(await alice.devicesOf(link.account.userId)).toMatchObject([{ crossSigned: true }]);
});
