import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import { standingIn, stillReadable } from "../support/room-watch.js";
import { useWorld } from "../support/use-world.js";

// The flags that narrow or widen what a command shows or changes.

const world = useWorld({ synapse: { config: { allow_guest_access: true } } });

const ask = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;
const confirm = (command: string) => world.alice.confirm(`!admin ${command}`);
const put = (name: string, body: object) =>
  world.synapse.admin.put(path`/_synapse/admin/v2/users/${world.synapse.userId(name)}`, body);
async function column(command: string, name: string) {
  const { text } = await (await world.alice.ask(`!admin ${command} --json`)).file();
  return JSON.parse(text).map((row) => row[name]);
}

test("user list narrows to locked, deactivated, guest or admin accounts", async () => {
  const { synapse } = world;
  await Promise.all([put("shut", {}), put("gone", {})]);
  await Promise.all([put("shut", { locked: true }), put("gone", { deactivated: true })]);
  const guest = await synapse.admin.post(`${V3}/register?kind=guest`);
  expect(await column("user list --locked", "user_id")).toEqual([synapse.userId("shut")]);
  expect(await column("user list --deactivated", "user_id")).toEqual([synapse.userId("gone")]);
  expect(await column("user list --guests", "user_id")).toEqual([guest.user_id]);
  expect(await column("user list --admins", "user_id")).toEqual([synapse.admin.userId, world.botId]);
});

test("audit list narrows by actor and command", async () => {
  await world.mod.ask("!admin unlock shut");
  await world.mod.ask("!admin pending");
  expect(await column("audit list --actor mod", "command")).toEqual(["pending", "user unlock"]);
  expect(await column("audit list --command unlock --since 1h", "actor")).toEqual([world.mod.userId]);
});

test("room list --empty also narrows a search", async () => {
  const host = await world.synapse.register("host");
  const [deserted] = [await host.createRoom({ name: "Hall" }), await host.createRoom({ name: "Hall" })];
  await host.leave(deserted);
  await expect.poll(() => column("room list --empty", "room_id")).toEqual([deserted]);
  expect(await ask("room list Hall --empty")).not.toContain("1 member");
});

test("room delete --message moves the members to a room that says it, and accuses no one", async () => {
  const member = await world.synapse.register("member");
  const roomId = await member.createRoom();
  await confirm(`room delete ${roomId} --message We have moved`);
  const { joined_rooms: rooms } = await member.get(`${V3}/joined_rooms`);
  expect(rooms).toEqual([expect.not.stringContaining(roomId)]);
  expect(await member.state(rooms[0], "m.room.name")).toEqual({ name: "Room closed" });
  const { chunk } = await member.get(V3 + path`/rooms/${rooms[0]}/messages?dir=b`);
  expect(chunk.flatMap((event) => event.content.body ?? [])).toEqual(["We have moved"]);
});

test("user redact --after spares what came before", async () => {
  const talker = await world.synapse.register("talker");
  const roomId = await talker.createRoom();
  const old = await talker.send(roomId, "old");
  const cut = (await talker.event(roomId, old)).origin_server_ts + 5;
  await sleep(10);
  const recent = await talker.send(roomId, "recent");
  await confirm(`user redact talker --after ${new Date(cut).toISOString()}`);
  expect([(await talker.event(roomId, old)).content.body, (await talker.event(roomId, recent)).content]).toEqual([
    "old",
    {},
  ]);
});

test("user redact puts nobody out of a room that was closed after they joined", async () => {
  const { synapse } = world;
  const [keeper, flooder, late] = await Promise.all(
    ["keeper", "flooder", "late"].map((name) => synapse.register(name)),
  );
  const roomId = await keeper.createRoom();
  await flooder.join(roomId);
  await flooder.send(roomId, "spam");
  await late.join(roomId);
  await keeper.setState(roomId, "m.room.join_rules", { join_rule: "invite" });
  expect((await confirm("user redact flooder")).done.body).toContain(`--room ${roomId}`);
  await confirm(`user redact flooder --room ${roomId}`);
  expect(await standingIn(synapse, roomId, late.userId)).toMatchObject({ membership: "join" });
  expect(await stillReadable(late, roomId, flooder.userId)).toEqual([]);
});

test("an event that cannot be redacted shields no other, and a room that nobody can join is named as out of reach", async () => {
  const [user, reader] = await Promise.all(["shielded", "reader"].map((name) => world.synapse.register(name)));
  const roomId = await user.createRoom();
  await reader.join(roomId);
  await user.send(roomId, { body: "spam" }, "m.sticker");
  await user.setState(roomId, "m.room.server_acl", { allow: ["*"], note: "spam" }, "decoy");
  await confirm(`user redact shielded --room ${roomId}`);
  expect(await stillReadable(reader, roomId, user.userId)).toEqual(["m.room.server_acl"]);
  await user.setState(roomId, "m.room.join_rules", { join_rule: { toString: 0 } });
  expect(await ask(`ban reader --room ${roomId}`)).toContain("its join rule lets nobody in");
});

test("media purge takes an avatar only with --include-profiles", async () => {
  const vain = await world.synapse.register("vain");
  const avatar = await vain.upload("me.png", "picture");
  await put("vain", { avatar_url: avatar });
  const stored = () => world.synapse.admin.find(`/_synapse/admin/v1/media/${avatar.slice("mxc://".length)}`);
  await confirm("media purge --local --before now");
  expect(await stored()).toBeDefined();
  await confirm("media purge --local --before now --include-profiles");
  expect(await stored()).toBeUndefined();
});

test("notice broadcast --admins reaches server admins alone", async () => {
  const [chief, plain] = [
    await world.synapse.register("chief", { admin: true }),
    await world.synapse.register("plain"),
  ];
  await confirm("notice broadcast Staff only --admins");
  const roomCount = async (user) => (await user.get(`${V3}/joined_rooms`)).joined_rooms.length;
  expect([await roomCount(chief), await roomCount(plain)]).toEqual([1, 0]);
});

test("user edit removes one phone number or single sign-on ID, and keeps the rest", async () => {
  const email = { medium: "email", address: "a@example.org" };
  const sso = (external_id: string) => ({ auth_provider: "oidc", external_id });
  await put("many", {
    threepids: [email, { medium: "msisdn", address: "447700900123" }],
    external_ids: [sso("1"), sso("2")],
  });
  const reply = await world.alice.ask("!admin user edit many --remove-phone +447700900123 --remove-sso oidc:1");
  if (reply.kind === "prompt") await world.alice.approve(reply);
  expect(await world.synapse.user("many")).toMatchObject({ threepids: [email], external_ids: [sso("2")] });
});

test("a server's public URL is kept, and can be cleared", async () => {
  await confirm(
    `server add eu --server-name eu.test --url ${world.synapse.url} --public-url ${world.synapse.url}/public`,
  );
  expect(await ask("server show eu")).toContain("/public");
  await confirm('server edit eu --public-url ""');
  expect(await ask("server show eu")).not.toContain("/public");
});
