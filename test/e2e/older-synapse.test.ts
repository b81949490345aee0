import { randomUUID } from "node:crypto";
import { beforeAll, expect, test } from "vitest";
import { runCli } from "../support/bot.js";
import { type Client, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { OLD_SYNAPSE_VERSION } from "../support/python.js";
import { postEverything, standingIn, stillReadable } from "../support/room-watch.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  proxy: true,
  synapse: {
    version: OLD_SYNAPSE_VERSION,
    livedIn: true,
    config: { experimental_features: { msc3814_enabled: true, msc2697_enabled: false } },
  },
});
const tell = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;
const approved = async (command: string) => (await world.alice.confirm(`!admin ${command}`)).done.body;
const works = async (user: Client) => (await user.attempt("GET", `${V3}/account/whoami`)).status === 200;
const upload = (user: Client) => user.upload("file", randomUUID());
const served = (mxc: string) => bob.download(mxc).then(Boolean, () => false);
let bob: Client;
beforeAll(async () => {
  bob = await world.synapse.register("bob");
});

test("device prune keeps a dehydrated device, which this release does not mark", async () => {
  const user = await world.synapse.register("dry");
  const keys = { user_id: user.userId, device_id: "DRY", algorithms: [], keys: {}, signatures: {}, dehydrated: true };
  const device = { device_id: "DRY", device_data: { algorithm: "test" }, device_keys: keys };
  await user.put("/_matrix/client/unstable/org.matrix.msc3814.v1/dehydrated_device", device);
  const devices = path`/_synapse/admin/v2/users/${user.userId}/devices`;
  await world.synapse.admin.post(devices, { device_id: "BARE" });
  await approved("device prune dry --older-than 1d --never-seen");
  const left = (await world.synapse.admin.get(devices)).devices.map(({ device_id }) => device_id);
  expect(left).toContain("DRY");
  expect(left).not.toContain("BARE");
});

test.each([
  ["suspend bob", "1.122"],
  ["user activity bob", "1.122"],
  ["media show mxc://example.test/abc", "1.140"],
  ["user rooms bob --all", "1.145"],
])("%s needs Synapse %s", async (command, version) => {
  world.proxy.reset();
  expect(await tell(command)).toContain(`needs Synapse ${version} or later; main runs 1.120.2`);
  expect(world.proxy.calls(/^(POST|PUT|DELETE) \/_synapse/)).toEqual([]);
});

test("doctor passes, and the reads answer", async () => {
  expect((await world.bot.cli(["doctor"])).code).toBe(0);
  const roomId = await bob.createRoom({ name: "Lobby" });
  const reads = [
    "status",
    "stats",
    "user list --sort seen",
    "user list --idle-for 1d",
    "user show bob",
    "user rooms bob",
  ];
  reads.push(
    "device list bob",
    "room list",
    `room show ${roomId}`,
    `room members ${roomId}`,
    `room messages ${roomId}`,
  );
  reads.push("media usage", "report list", "token list", "federation list", "background status");
  for (const command of reads) {
    const { kind, body } = await world.alice.ask(`!admin ${command}`);
    expect({ command, kind, body }).toEqual({
      command,
      kind: "result",
      body: expect.not.stringContaining("undefined"),
    });
  }
});

test("a lock holds until it is undone, and a logout ends the session", async () => {
  const user = await world.synapse.register("locked");
  const done = await world.alice.ask("!admin lock locked");
  expect(await works(user)).toBe(false);
  await tell(`undo ${done.action}`);
  expect(await works(user)).toBe(true);
  await approved("user logout locked");
  expect(await works(user)).toBe(false);
});

test("nothing here holds a bridge's user, and no reply says that it does", async () => {
  const { userId } = await world.synapse.registerBridged("old");
  expect(await tell(`lock ${userId}`)).toMatch(/^🔴.*needs Synapse 1.122.*user ban/s);
  expect(await approved(`deactivate ${userId}`)).toMatch(/^⚠️.*does not stop a bridge's user/s);
});

test("a bulk takedown leaves no session, message or file, and counts everyone", async () => {
  const roomId = await bob.createRoom();
  const spammers = await Promise.all(["wave1", "wave2"].map((name) => world.synapse.register(name)));
  const left = await Promise.all(
    spammers.map(async (user) => ({
      user,
      eventId: await user.send(await user.join(roomId), "spam"),
      mxc: await upload(user),
    })),
  );
  expect(await approved("takedown --match wave*")).toMatch(/^✔ #\d+ Took down 2 users/);
  for (const { user, eventId, mxc } of left) {
    expect([await works(user), (await bob.event(roomId, eventId)).content, await served(mxc)]).toEqual([
      false,
      {},
      false,
    ]);
  }
});

test("user redact removes encrypted messages too, also in a room that was left", async () => {
  const user = await world.synapse.register("talker");
  const roomId = await user.join(await bob.createRoom());
  await postEverything(user, roomId);
  await user.leave(roomId);
  expect(await approved("user redact talker")).toMatch(/^✔.*Redacted 4 messages/s);
  expect(await stillReadable(bob, roomId, user.userId)).toEqual([]);
  expect(await standingIn(world.synapse, roomId, world.botId)).toEqual({ membership: "leave", level: undefined });
});

test("user redact keeps to a limit above 100, which the server would round up", async () => {
  const user = await world.synapse.register("prolific");
  const roomId = await user.join(await bob.createRoom());
  for (let n = 0; n < 103; n++) await user.send(roomId, "spam");
  expect(await approved("user redact prolific --limit 101")).toMatch(/^✔.*Redacted 101 messages in 1 room/s);
  expect(await stillReadable(bob, roomId, user.userId)).toHaveLength(2);
});

test("a takedown bans a bridge's user, whom this server cannot suspend", async () => {
  const user = await world.synapse.registerBridged("ad");
  const roomId = await user.join(await bob.createRoom());
  await user.send(roomId, "spam");
  expect(await approved(`takedown ${user.userId}`)).toMatch(/^⚠️.*Banned in 1 room/s);
  await expect(user.join(roomId)).rejects.toThrow("403");
  expect(await stillReadable(bob, roomId, user.userId)).toEqual([]);
});

test("an erasure deletes the files if asked", async () => {
  const user = await world.synapse.register("leaver");
  const mxc = await upload(user);
  expect(await approved("deactivate leaver --erase --delete-media")).toMatch(/^✔.*1 file deleted/s);
  expect([await works(user), await served(mxc)]).toEqual([false, false]);
});

test("a quarantine is confirmed by a download, as the server cannot describe a file", async () => {
  const [roomId, single, shared, safe] = [
    await bob.createRoom(),
    await upload(bob),
    await upload(bob),
    await upload(bob),
  ];
  await world.synapse.admin.post(`/_synapse/admin/v1/media/protect/${safe.split("/").pop()}`);
  for (const url of [shared, safe]) await bob.send(roomId, { msgtype: "m.file", body: "file", url });
  expect(await tell(`media quarantine ${single}`)).toMatch(/^✔/);
  expect(await tell(`media quarantine ${safe}`)).toMatch(/^🔴.*can still be downloaded/s);
  expect(await tell("media quarantine mxc://example.test/nothing")).toMatch(/^⚠️.*no such file/s);
  expect(await tell(`media quarantine --room ${roomId}`)).toMatch(/^⚠️.*1 file can still be downloaded/s);
  expect(await Promise.all([single, shared, safe].map(served))).toEqual([false, false, true]);
  expect(await tell(`media unquarantine ${single}`)).toMatch(/^✔/);
  expect(await served(single)).toBe(true);
  expect(await tell("media delete mxc://remote.test/far")).toContain("a remote file");
});

test("history is purged only with --delete-local, and a room is deleted and blocked", async () => {
  const roomId = await bob.createRoom();
  const [old, kept] = [await bob.send(roomId, "old"), await bob.send(roomId, "kept")];
  const purge = `room purge-history ${roomId} --before ${kept}`;
  expect(await tell(purge)).toContain("Upgrade to 1.156 or later, or add --delete-local");
  expect(await approved(`${purge} --delete-local`)).toMatch(/^✔/);
  await expect(bob.event(roomId, old)).rejects.toThrow("404");
  expect(await approved(`room delete ${roomId} --block`)).toMatch(/^✔/);
  await expect(bob.join(roomId)).rejects.toThrow("blocked");
});

test("a notice arrives", async () => {
  const reader = await world.synapse.register("reader");
  expect(await tell("notice send reader hello")).toMatch(/^✔/);
  expect(JSON.stringify((await reader.get(`${V3}/sync`)).rooms.join)).toContain('"body":"hello"');
});

test("allow-key-reset is refused before the prompt without keys, and says that only MAS heeds it", async () => {
  const replaceKey = async (key: string) => {
    const master_key = { user_id: bob.userId, usage: ["master"], keys: { [`ed25519:${key}`]: key } };
    return (await bob.attempt("POST", `${V3}/keys/device_signing/upload`, { master_key })).status;
  };
  expect(await tell("user allow-key-reset bob")).toMatch(/^🔴.*no cross-signing keys/);
  await replaceKey("A".repeat(43));
  expect(await approved("user allow-key-reset bob")).toContain("still asks for their password");
  expect(await replaceKey("E".repeat(43))).toBe(401);
});

test("a route that is missing all the same gives the version that added it", async () => {
  world.proxy.once("/experimental_features/", faults.reply(404, { errcode: "M_UNRECOGNIZED", error: "No" }));
  expect(await tell("user features bob")).toContain("needs Synapse 1.83");
});

test("a server that says it is 1.98 is not asked to reactivate without a password", async () => {
  world.proxy.on("/server_version", faults.reply(200, { server_version: "1.98.0" }));
  await world.bot.restart();
  expect(await tell("reactivate leaver --no-password")).toMatch(/^🔴 --no-password needs Synapse 1.99/);
});

test("a server that answers as tuwunel is named, and refused what means something else there", async () => {
  const { bot, proxy, synapse } = world;
  proxy.on("/server_version", faults.reply(200, { server_version: "1.9.0" }));
  proxy.on("/_tuwunel/server_version", faults.reply(200, { name: "Tuwunel", version: "1.9.0" }));
  await bot.restart();
  for (const command of [
    "media purge --remote --before 1d",
    "user create new --no-password",
    "deactivate bob",
    "lock bob",
  ]) {
    expect(await tell(command)).toMatch(/^🔴.*not supported on Tuwunel/);
  }
  expect(await tell("server diagnose main")).toContain("Tuwunel, which Steward does not support");
  const init = ["init", "--config", "second/steward.yaml", "--homeserver", proxy.url, "--bot-name", "second"];
  const { output } = await runCli(
    [...init, "--shared-secret-file", "shared-secret", "--operator", synapse.userId("alice"), "--no-encryption"],
    { cwd: bot.folder },
  );
  expect(output).toContain("Tuwunel, which Steward does not support");
});
