import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkDevice } from "../../src/matrix/crypto/check-device.js";
import { Client, path, V3 } from "../support/client.js";
import { withElement } from "../support/element.js";
import type { Operator } from "../support/operator.js";
import { faults } from "../support/proxy.js";
import { putBack, snapshot } from "../support/snapshot.js";
import { startSynapse } from "../support/synapse.js";
import type { RoomEvent } from "../support/timeline.js";
import { until } from "../support/until.js";
import { useStarted } from "../support/use-world.js";
import { type Link, makeLink } from "./link.js";

const synapse = useStarted(() => startSynapse({ syncCache: true }));
const databaseOf = (link: Link) => join(link.folder.path, "steward.db");
const MIRROR = /PUT .*account_data\/app.matrix-steward.keys/;

/** A well-formed Olm message under a ratchet key that no session has. */
const UNREADABLE = Buffer.concat([
  Buffer.from([3, 0x0a, 32]),
  Buffer.alloc(32, 9),
  Buffer.from([0x10, 0, 0x22, 16]),
  Buffer.alloc(24, 1),
])
  .toString("base64")
  .replace(/=+$/, "");

/** A device, and its client's `/discardsession`. */
const CLIENTS = {
  "matrix-nio": async (link: Link) => {
    const device = await link.device();
    return { device, discardSession: async () => (await device.seal("", { newKey: true })).shareKey() };
  },
  "Element's engine": async (link: Link) => {
    const device = await withElement(link.alice, link.diagnosis);
    onTestFinished(() => device.close());
    return { device, discardSession: () => device.discardSession() };
  },
};

async function isHeard(link: Link, person: Operator, word: string): Promise<void> {
  const event = await link.received(await person.say(word));
  expect([event.body, event.distrust]).toEqual([word, undefined]);
}

async function isRead(link: Link, person: Operator, word: string): Promise<void> {
  link.say(word);
  await person.waitFor((reply) => reply.body === word);
}

async function converse(link: Link, person: Operator, word: string): Promise<void> {
  await isHeard(link, person, word);
  await isRead(link, person, `re: ${word}`);
}

/** Waits until the homeserver has the bot's latest keys. */
function mirrored(link: Link): Promise<unknown> {
  const { settings, sealer } = link.store;
  return until("the keys in the account data", () => {
    const upload = link.proxy.calls(MIRROR).findLast(({ status }) => status === 200);
    return upload && sealer.open(upload.body.sealed).generation === settings.get("matrix.keys.generation");
  });
}

async function restore(link: Link, backup: Buffer): Promise<void> {
  await link.halt(() => putBack(databaseOf(link), backup));
  await link.start();
}

describe.each(Object.entries(CLIENTS))("with %s", (_, logIn) => {
  async function talking() {
    const link = await makeLink(synapse, { encrypted: true });
    const client = await logIn(link);
    await link.start();
    await converse(link, client.device, "first");
    return { link, ...client };
  }

  test("a plain copy works at once after keys have changed hands, also for devices that log in later", async () => {
    const { link, device, discardSession } = await talking();
    const backup = snapshot(databaseOf(link)).bytes;
    for (const word of ["second", "third"]) {
      await link.halt();
      await link.start();
      await discardSession();
      await converse(link, device, word);
    }
    // Uses up the one-time keys that the copy knows, so that the bot publishes others.
    const claim = { one_time_keys: { [link.account.userId]: { [link.account.deviceId]: "signed_curve25519" } } };
    for (let i = 0; i < 50; i++) await device.post(`${V3}/keys/claim`, claim);
    await converse(link, device, "fourth");
    await mirrored(link);

    await restore(link, backup);
    await isRead(link, device, "restored");
    await isHeard(link, device, "under the key from after the copy");
    await discardSession();
    await converse(link, device, "under a new key");
    await converse(link, (await logIn(link)).device, "from a new device");
    expect(link.bodies).toEqual(["first", "under the key from after the copy", "under a new key", "from a new device"]);
  });

  test("a backup's replies can be read though the homeserver shows no trace of the time since", async () => {
    const { link, device } = await talking();
    const forgetful = [
      link.proxy.on("/account_data/", faults.reply(200)),
      link.proxy.on("/send/", faults.reply(200, { event_id: "$forgotten" })),
    ];
    const backup = snapshot(databaseOf(link)).bytes;
    await link.halt();
    await link.start();
    link.say("its key winds the session on");
    await link.drained();

    await link.halt(() => putBack(databaseOf(link), backup));
    for (const fault of forgetful) fault.remove();
    link.store.auditCheck.markAsBackup(Date.now());
    await link.start();
    await converse(link, device, "restored");
  });

  test("a session that breaks unnoticed is replaced, and the bot's room key sent again", async () => {
    const { link, device, discardSession } = await talking();
    const { userId, deviceId } = link.account;
    const { keys } = (await device.post(`${V3}/keys/query`, { device_keys: { [userId]: [] } })).device_keys[userId][
      deviceId
    ];
    const own = await device.post(`${V3}/keys/query`, { device_keys: { [device.userId]: [] } });
    const lost = link.proxy.on("/sendToDevice/", faults.reply(200));
    await link.halt();
    await link.start();
    link.say("its key is lost");
    await link.drained();
    lost.remove();

    const garbled = {
      algorithm: "m.olm.v1.curve25519-aes-sha2",
      sender_key: own.device_keys[device.userId][device.deviceId].keys[`curve25519:${device.deviceId}`],
      ciphertext: { [keys[`curve25519:${deviceId}`]]: { type: 1, body: UNREADABLE } },
    };
    await device.put(`${V3}/sendToDevice/m.room.encrypted/garbled`, {
      messages: { [userId]: { [deviceId]: garbled } },
    });
    await until("a new session", () => link.logs.some(({ msg }) => msg === "started new Olm sessions"));
    await isRead(link, device, "mended");
    await discardSession();
    await isHeard(link, device, "under a new key");
  });

  test("a device that is logged out and in again under its ID publishes its keys again", async () => {
    const { link, device } = await talking();
    const { userId, deviceId, password } = link.account;
    await link.halt(() => link.account.post(`${V3}/logout`));
    const login = {
      type: "m.login.password",
      identifier: { type: "m.id.user", user: userId },
      password,
      device_id: deviceId,
    };
    const made = await new Client({ url: synapse.url, userId, accessToken: "" }).post(`${V3}/login`, login);
    link.credentials = { accessToken: made.access_token };
    const check = async () => checkDevice(await link.open(true), link.store, true);
    expect(await check()).toMatchObject({ ok: false, text: expect.stringContaining("lacks the keys") });

    await link.start();
    expect(await check()).toMatchObject({ ok: true });
    await isRead(link, device, "back");
    await converse(link, (await logIn(link)).device, "from a new device");
    expect(await (await link.device()).devicesOf(userId)).toMatchObject([{ deviceId, crossSigned: true }]);
  });
});

test("a copy is found out by its keys alone, and a ciphertext from after it cannot be posted again", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const alice = await link.device();
  await link.start();
  await converse(link, alice, "first");
  let backup = snapshot(databaseOf(link)).bytes;
  await (await alice.seal("", { newKey: true })).shareKey();
  await link.halt();
  await link.start();
  await isHeard(link, alice, "chat, which gets no reply");
  await mirrored(link);
  await restore(link, backup);
  await converse(link, alice, "restored");

  backup = snapshot(databaseOf(link)).bytes;
  const { content } = await alice.seal("once");
  await link.received(await alice.sendRaw(content, "m.room.encrypted"));
  await isRead(link, alice, "done");
  await restore(link, backup);
  await alice.sendRaw(content, "m.room.encrypted");
  await isHeard(link, alice, "last");
  expect(link.bodies).not.toContain("once");
});

test("when the other side starts a new session, the bot sends it a new room key", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const { device } = await CLIENTS["Element's engine"](link);
  await link.start();
  await converse(link, device, "first");
  link.proxy.reset();
  const { userId, deviceId } = link.account;
  await device.client.queueToDevice(await device.crypto.encryptToDeviceMessages("m.dummy", [{ userId, deviceId }], {}));
  await until("a new room key", () => link.proxy.count("/sendToDevice/m.room.encrypted"));
  await isRead(link, device, "second");
});

test("when both sides start a session at once, matrix-nio can still read earlier replies", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const device = await link.device();
  const botsKey = link.proxy.hold("/sendToDevice/", "before");
  await link.start();
  await botsKey.reached();
  const { content, shareKey } = await device.seal("crossed");
  botsKey.release();
  await isRead(link, device, "earlier");
  await shareKey();
  await link.received(await device.sendRaw(content, "m.room.encrypted"));
  await isRead(link, device, "later");

  const { chunk } = await device.get(V3 + path`/rooms/${link.roomId}/messages?dir=b`);
  expect(chunk.map((event: RoomEvent) => event.content.body)).toEqual(expect.arrayContaining(["earlier", "later"]));
});

test("the room does not count as read while the disk is full, or a message's key is on its way", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  const alice = await link.device();
  const { isReadUpTo } = await link.start();
  await converse(link, alice, "first");
  const whenRead = async (time: number) => {
    await until("the room to be read", () => isReadUpTo(time));
    return link.bodies.at(-1);
  };

  link.store.db.run("PRAGMA query_only = ON");
  await alice.say("in the answer that Synapse keeps");
  await until("a round to fail", () => link.connection.deaf);
  await alice.say("cancel");
  expect(isReadUpTo(0)).toBe(false);
  link.store.db.run("PRAGMA query_only = OFF");
  expect(await whenRead(Date.now())).toBe("cancel");

  const late = await alice.seal("cancel, under a late key", { newKey: true });
  await alice.sendRaw(late.content, "m.room.encrypted");
  const read = whenRead(Date.now());
  await link.received(await alice.sendRaw("marker"));
  await late.shareKey();
  expect(await read).toBe("cancel, under a late key");
});

test("keys that a later engine wrote are refused with advice, untouched, and doctor says so", async () => {
  const link = await makeLink(synapse, { encrypted: true });
  await link.start();
  await link.halt();
  const layout = link.store.settings.get("matrix.keys.layout");
  const laterSchema = structuredClone(layout);
  for (const database of Object.values(laterSchema.databases)) database.version += 1000;
  const advice = /cannot be opened .*Upgrade Steward, or restore a backup/s;

  for (const later of [{ ...layout, engineVersion: "0.100.0 abcdef0" }, laterSchema]) {
    link.store.settings.set("matrix.keys.layout", later);
    await expect(link.start()).rejects.toThrow(advice);
    const check = await checkDevice(link.session, link.store, true);
    expect(check).toMatchObject({ ok: false, fix: expect.stringMatching(advice) });
    expect(link.store.settings.get("matrix.keys.layout")).toEqual(later);
  }
});

test("a last message that has expired or was redacted is not taken for a restored homeserver", async () => {
  const link = await makeLink(synapse);
  await link.start();
  const last = await link.alice.say("soon gone");
  await link.received(last);
  await link.halt(() => link.alice.redact(link.roomId, last));
  await link.start();
  await link.halt();
  const onlyState = (page) => ({ ...page, chunk: page.chunk.filter((event) => "state_key" in event) });
  link.proxy.on("/messages", faults.rewrite(onlyState));
  link.proxy.on("/event/", faults.reply(404, { errcode: "M_NOT_FOUND" }));
  await link.start();
  expect(link.logs.filter(({ level }) => level >= 40)).toEqual([]);
});

test("a homeserver restored from its backup is noticed and told of, and no command is lost or taken twice", async () => {
  const [running, stopped, overtaken] = [
    await makeLink(synapse),
    await makeLink(synapse, { encrypted: true }),
    await makeLink(synapse),
  ];
  const alice = await stopped.device();
  const people = new Map<Link, Operator>([
    [running, running.alice],
    [stopped, alice],
    [overtaken, overtaken.alice],
  ]);
  for (const [link, person] of people) {
    await link.start();
    await converse(link, person, "before");
  }
  const backup = synapse.backUp();
  await converse(running, running.alice, "forgotten");
  await converse(stopped, alice, "forgotten");
  // This room loses nothing, but its token moves on with the others' events.
  for (const link of [stopped, overtaken]) await link.halt();
  await overtaken.start();
  await overtaken.halt();
  const deaf = running.proxy.on("", faults.badGateway());
  await synapse.restore(backup);

  await (await alice.seal("", { newKey: true })).shareKey();
  for (const person of people.values()) await person.say("after");
  await stopped.start();
  deaf.remove();
  await until("the running bot to catch up", () => running.bodies.includes("after"));
  // The server's count of events has passed the token by the time that this bot starts, so nothing is clamped.
  for (let i = 0; i < 5; i++) await running.alice.say("chat");
  await overtaken.start();

  expect(running.bodies.slice(0, 3)).toEqual(["before", "forgotten", "after"]);
  expect(stopped.bodies).toEqual(["before", "forgotten", "after"]);
  expect(overtaken.bodies).toEqual(["before", "after"]);
  for (const [link, person] of people) {
    await link.drained();
    const notices = async () => {
      const { chunk } = await person.get(V3 + path`/rooms/${link.roomId}/messages?dir=b&limit=50`);
      return chunk.filter(({ content }) => content.body?.includes("gone back in time"));
    };
    await expect.poll(notices).toHaveLength(1);
  }
});
