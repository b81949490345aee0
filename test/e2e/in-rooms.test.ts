import { beforeAll, describe, expect, test } from "vitest";
import { type Client, type Json, path, V3 } from "../support/client.js";
import { useFederatedWorld } from "../support/federation.js";
import { faults } from "../support/proxy.js";
import { postEverything, standingIn, stillReadable } from "../support/room-watch.js";
import { until } from "../support/until.js";

const world = useFederatedWorld({
  proxy: true,
  synapse: { defaultRateLimits: true },
  config: { reports: { pollEvery: "500ms" }, limits: { commandsPerMinute: 1000 } },
});

let owner: Client;
const limitOf = (userId: string) => path`/_synapse/admin/v1/users/${userId}/override_ratelimit`;
const unlimit = ({ userId }: { userId: string }) => world.synapse.admin.post(limitOf(userId));

async function local(name: string): Promise<Client> {
  const user = await world.synapse.register(name);
  await unlimit(user);
  return user;
}

beforeAll(async () => {
  await Promise.all([world.alice, world.mod, world.viewer, world.synapse.admin].map(unlimit));
  owner = await local("owner");
});

const enter = (user: Client, roomId: string) => user.post(V3 + path`/join/${roomId}?via=${world.synapse.serverName}`);
const standing = (roomId: string, userId: string) => standingIn(world.synapse, roomId, userId);
const membership = async (roomId: string, { userId }: { userId: string }) =>
  (await standing(roomId, userId)).membership;
const arrival = (roomId: string, eventId: string) =>
  until("an event to federate", () => owner.find(V3 + path`/rooms/${roomId}/event/${eventId}`));

/** A user of the other server who has posted in each room. */
async function spammer(name: string, ...roomIds: string[]): Promise<Client> {
  const user = await world.remote.register(name);
  for (const roomId of roomIds) {
    await enter(user, roomId);
    await arrival(roomId, await user.send(roomId, "spam"));
  }
  return user;
}

async function expectGone(...roomIds: string[]) {
  for (const roomId of roomIds) {
    expect(await standing(roomId, world.botId)).toEqual({ membership: "leave", level: undefined });
  }
}

/** Makes Steward a member with that level. */
async function seat(roomId: string, level: number) {
  await world.synapse.admin
    .request("POST", path`/_synapse/admin/v1/users/${world.botId}/login`, {})
    .then(({ access_token }) =>
      owner.fetch(V3 + path`/join/${roomId}`, {
        method: "POST",
        body: "{}",
        headers: { authorization: `Bearer ${access_token}` },
      }),
    );
  const levels = await owner.state(roomId, "m.room.power_levels");
  await owner.setState(roomId, "m.room.power_levels", { ...levels, users: { ...levels.users, [world.botId]: level } });
}

test("federation ban reaches a public room that this server first heard of by an invitation", async () => {
  const { alice, remote, synapse } = world;
  const user = await local("envoy");
  const roomId = await remote.admin.createRoom({ power_level_content_override: { users: { [user.userId]: 100 } } });
  await remote.admin.invite(roomId, user.userId);
  await user.join(roomId);
  await until("the statistics", async () => (await synapse.room(roomId)).join_rules === "public");
  await alice.confirm("!admin federation ban afar.test");
  expect((await user.state(roomId, "m.room.server_acl")).deny).toEqual(["afar.test"]);
});

describe("takedown of a remote user", () => {
  test("bans them, leaves nothing of theirs, and leaves each room as it was, in room versions 10 to 12", async () => {
    const { alice, synapse, viewer } = world;
    const open = { power_level_content_override: { invite: 0, events: { "m.room.topic": 0 } } };
    const rooms = await Promise.all(
      ["10", "11", "12"].map((version) =>
        owner.createRoom({ ...open, room_version: version, name: `Hall ${version}` }),
      ),
    );
    const levels = () => Promise.all(rooms.map((roomId) => owner.state(roomId, "m.room.power_levels")));
    const before = await levels();
    const spam = await spammer("spam", ...rooms);
    const victim = await local("victim");
    const files = await Promise.all(rooms.map((roomId) => postEverything(spam, roomId)));
    const [stayed = "", left = "", banned = ""] = rooms;
    await spam.invite(stayed, victim.userId);
    for (const roomId of rooms) await arrival(roomId, await spam.setState(roomId, "m.room.topic", { topic: "spam" }));
    await spam.post(V3 + path`/rooms/${left}/leave`, { reason: "spam" });
    await until("the leave to federate", async () => (await membership(left, spam)) === "leave");
    await owner.post(V3 + path`/rooms/${banned}/ban`, { user_id: spam.userId });
    await owner.download(files[0] ?? "");

    const shown = (await viewer.ask(`!admin user show ${spam.userId}`)).body;
    expect(shown).toMatch(/Rooms: in 1 · left 1 · banned from 1\n.*15 messages.*3 files.*🔒 ban · 🔨 take down/s);
    const { prompt, done } = await alice.confirm(`!admin takedown ${spam.userId} --reason adverts`);
    expect(prompt.body).toMatch(/Takes power 100, and gives it back, in 3 rooms/);
    for (const roomId of rooms) expect(prompt.body).toContain(roomId.slice(0, 9));
    expect(done.body).toMatch(
      /^✔.*3 files in quarantine.*Redacted 15 messages and 13 other events in 3 rooms. Withdrew 1 invitation/s,
    );

    for (const roomId of rooms) {
      expect(await stillReadable(owner, roomId, spam.userId)).toEqual([]);
      expect(await membership(roomId, spam)).toBe("ban");
    }
    for (const file of files) await expect(owner.download(file)).rejects.toThrow("404");
    expect(await membership(stayed, victim)).toBe("leave");
    await expect(enter(spam, left)).rejects.toThrow("403");
    await expectGone(...rooms);
    expect(await levels()).toEqual(before);
    const record = (await (await alice.ask(`!admin audit show ${done.action} --json`)).file()).text;
    for (const call of ["make_room_admin", "/ban", "/redact/", "m.room.power_levels", "/leave"])
      expect(record).toContain(call);
    expect(await synapse.user("owner")).toMatchObject({ locked: false });
  });

  test("leaves the picture and the avatar that they copied from a neighbour", async () => {
    const lobby = await owner.createRoom();
    const neighbour = await spammer("neighbour", lobby);
    const copycat = await spammer("copycat", lobby);
    const [picture, avatar] = await Promise.all(["cat", "face"].map((name) => neighbour.upload(name, name)));
    const own = await copycat.upload("advert", "the copycat's own");
    const post = async (user: Client, url: string) =>
      arrival(lobby, await user.send(lobby, { msgtype: "m.image", body: "look", url }));
    await post(neighbour, picture);
    const face = { membership: "join", avatar_url: avatar };
    await arrival(lobby, await neighbour.setState(lobby, "m.room.member", face, neighbour.userId));
    for (const url of [picture, avatar, own]) await post(copycat, url);
    await post(neighbour, own);

    const { done } = await world.alice.confirm(`!admin takedown ${copycat.userId}`);
    expect(done.body).toContain("someone else posted it first");
    expect(`${await owner.download(picture)} ${await owner.download(avatar)}`).toBe("cat face");
    await expect(owner.download(own)).rejects.toThrow("404");
  });

  test("a ban of everyone on a server points to federation ban", async () => {
    const { body } = await world.alice.ask("!admin ban @*:spam.test");
    expect(body).toContain("Try !admin federation ban spam.test");
  });

  test("enters no private room unasked, and names the rooms out of reach", async () => {
    const { alice, remote } = world;
    const lobby = await owner.createRoom();
    const spam = await spammer("sly", lobby);
    const den = await owner.createRoom({ preset: "private_chat", invite: [spam.userId] });
    await enter(spam, den);
    await arrival(den, await spam.send(den, "spam"));
    const theirs = await remote.admin.createRoom({ name: "Abroad" });
    await spam.send(await spam.join(theirs), "hello");
    await owner.post(V3 + path`/join/${theirs}?via=${remote.serverName}`);
    await until("the room's state", async () => (await membership(theirs, spam)) === "join");
    await arrival(theirs, await spam.send(theirs, "spam"));

    const { prompt, done } = await alice.confirm(`!admin takedown ${spam.userId}`);
    expect(prompt.body).toMatch(/Out of reach, 1 room \(no local member has the power\):\n.*Abroad/);
    expect(prompt.body).toMatch(/Out of reach, 1 room \(private/);
    expect(done.body).toMatch(/^⚠️.*Not banned in 1 room.*Still there: \d messages, in 2 rooms/s);
    expect(done.body).toContain("still in a private room");
    expect(done.body).toContain(`!admin takedown ${spam.userId} --room ${den}`);
    expect(done.body).not.toContain(`--room ${theirs}`);
    expect(await membership(den, { userId: world.botId })).toBeUndefined();
    expect(await stillReadable(owner, lobby, spam.userId)).toEqual([]);

    expect((await alice.confirm(`!admin user redact ${spam.userId} --room ${den}`)).done.body).toMatch(/^✔/);
    expect(await stillReadable(owner, den, spam.userId)).toEqual([]);
    await expectGone(lobby, den);
  });

  test("clears a wave of 200 messages in 20 rooms under the default rate limits, and shows its progress", async () => {
    const { alice, proxy, remote, synapse } = world;
    const rooms = await Promise.all(Array.from({ length: 20 }, () => owner.createRoom()));
    const spam = await remote.register("wave");
    const flood = async (roomId: string) => {
      await enter(spam, roomId);
      const sent = await Promise.all(Array.from({ length: 10 }, (_, n) => spam.send(roomId, `spam ${n}`)));
      for (const eventId of sent) await arrival(roomId, eventId);
    };
    await Promise.all(rooms.map(flood));
    await synapse.admin.delete(limitOf(owner.userId));
    const prompt = await alice.ask(`!admin takedown ${spam.userId}`);
    const held = proxy.hold(`/rooms/${rooms[0]}/redact/`);
    await alice.reactTo(prompt, "✅");
    await alice.waitForEvent(({ content }) => /\d+ removed, \d+ of 20 rooms done/.test(content.body), "progress");
    held.release();
    const done = await alice.final(prompt);
    await unlimit(owner);
    expect(done.body).toMatch(/^✔.*Banned in 20 rooms.*Redacted 200 messages and 20 other events in 20 rooms/s);
    for (const roomId of rooms) expect(await stillReadable(owner, roomId, spam.userId)).toEqual([]);
    await expectGone(...rooms);
  }, 180_000);

  test("takes several in one room on one stay, and adds up what it did", async () => {
    const { alice, proxy } = world;
    const roomId = await owner.createRoom();
    const ids = [await spammer("twin1", roomId), await spammer("twin2", roomId)].map(({ userId }) => userId);
    const { done } = await alice.confirm(`!admin takedown ${ids.join(" ")}`);
    expect(done.body).toMatch(/^✔.*Took down 2 users.*\nBanned in 1 room · 2 messages redacted/);
    for (const userId of ids) expect(await stillReadable(owner, roomId, userId)).toEqual([]);
    expect(proxy.count(`/rooms/${roomId}/make_room_admin`)).toBe(1);
    await expectGone(roomId);
  });
});

describe("what a clearing leaves comes with a command that gets further", () => {
  const offered = (body: string, command: string) => body.match(new RegExp(`!admin ${command} .*`))?.[0] ?? body;

  test("their room in the directory, and their invitation to someone whom nobody can kick", async () => {
    const { alice } = world;
    const spam = await local("landlord");
    const shop = await spam.createRoom({ name: "spam shop", visibility: "public" });
    await owner.join(shop);
    const trap = await spam.createRoom({ preset: "trusted_private_chat", name: "spam", invite: [owner.userId] });
    const directory = async () => JSON.stringify(await owner.get(`${V3}/publicRooms`));
    await until("the directory to list it", async () => (await directory()).includes("spam shop"));

    const { done } = await alice.confirm("!admin takedown landlord");
    expect(done.body).toMatch(/^⚠️.*directory still shows/s);
    expect(done.body).not.toContain("an admin can try");
    const { chunk } = await world.synapse.admin.get(path`/_synapse/admin/v1/rooms/${trap}/messages?dir=b&limit=50`);
    expect(chunk.find((event: Json) => event.type === "m.room.name").content).toEqual({});
    await alice.ask(offered(done.body, "room unpublish"));
    expect(await directory()).not.toContain("spam shop");
    await alice.confirm(offered(done.body, "room delete"));
    expect((await owner.get(`${V3}/sync`)).rooms.invite?.[trap]).toBeUndefined();
  });

  test("a message that its sender may not redact, and no more than was asked for", async () => {
    const { alice } = world;
    const roomId = await owner.createRoom({ power_level_content_override: { events: { "m.room.redaction": 100 } } });
    const user = await local("stuck");
    await user.join(roomId);
    const [older, newer] = [await user.send(roomId, "hello"), await user.send(roomId, "spam")];
    const { done } = await alice.confirm("!admin user redact stuck --limit 1 --after 1h");
    expect((await alice.confirm(offered(done.body, "user redact"))).done.body).toMatch(/^✔/);
    expect((await owner.event(roomId, newer)).content).toEqual({});
    expect((await owner.event(roomId, older)).content.body).toBe("hello");
  });
});

test("event redact takes a message's edits, and says when it took only an edit", async () => {
  const roomId = await owner.createRoom();
  const user = await local("editor");
  await user.join(roomId);
  const [message, other] = [await user.send(roomId, "hello"), await user.send(roomId, "unrelated")];
  await user.edit(roomId, message, "spam");
  const last = await user.edit(roomId, message, "more spam");
  const { done } = await world.alice.confirm(`!admin event redact ${last}`);
  expect(done.body).toContain(`stays, until event redact ${message}`);
  await world.alice.confirm(`!admin event redact ${message}`);
  expect(await stillReadable(owner, roomId, user.userId)).toEqual([]);
  expect((await owner.event(roomId, other)).content.body).toBe("unrelated");
});

describe("power that was taken is given back", () => {
  test.each([
    ["10", "/make_room_admin"],
    ["11", "/redact/"],
    ["12", "PUT /_matrix/client/v3/rooms/ROOM/state/m.room.power_levels"],
  ])("after kill -9, in room version %s, at %s", async (version, call) => {
    const { alice, bot, proxy } = world;
    const roomId = await owner.createRoom({ room_version: version });
    const spam = await spammer(`crash${version}`, roomId);
    const prompt = await alice.ask(`!admin takedown ${spam.userId}`);
    const held = proxy.hold(call.replace("ROOM", roomId), "after");
    await alice.reactTo(prompt, "✅");
    await held.reached();
    await bot.kill();
    held.release();
    await bot.start();
    expect((await alice.final(prompt)).body).toMatch(/^✔.*Redacted 1 message/s);
    expect(await stillReadable(owner, roomId, spam.userId)).toEqual([]);
    await expectGone(roomId);
  });

  test("after a failed join, and after a cancellation", async () => {
    const { alice, proxy } = world;
    const roomId = await owner.createRoom();
    const spam = await spammer("stubborn", roomId);
    proxy.once(`/rooms/${roomId}/join`, faults.reply(403, { errcode: "M_FORBIDDEN", error: "Not today" }));
    expect((await alice.confirm(`!admin ban ${spam.userId}`)).done.body).toMatch(/^🔴.*Not today/s);
    await expectGone(roomId);

    const prompt = await alice.ask(`!admin user redact ${spam.userId}`);
    const held = proxy.hold(`/rooms/${roomId}/join`, "after");
    await alice.reactTo(prompt, "✅");
    await held.reached();
    await alice.ask(`!admin cancel ${prompt.action}`);
    held.release();
    expect((await alice.final(prompt)).body).toMatch(/stopped by.*Still there: 1 message/s);
    await expectGone(roomId);
  });

  test("once a block that overtook Steward is lifted", async () => {
    const { alice, bot, proxy, synapse } = world;
    const roomId = await owner.createRoom();
    const spam = await spammer("overtaken", roomId);
    const block = (on) => synapse.admin.put(path`/_synapse/admin/v1/rooms/${roomId}/block`, { block: on });
    const prompt = await alice.ask(`!admin ban ${spam.userId}`);
    const held = proxy.hold("/make_room_admin", "after");
    await alice.reactTo(prompt, "✅");
    await held.reached();
    await block(true);
    held.release();
    expect((await alice.final(prompt)).body).toMatch(/could not give back its power.*blocked.*keeps trying/s);
    await block(false);
    await bot.restart();
    await alice.waitFor(({ body }) => body.includes(`#${prompt.action}: Steward gave back its power`));
    await expectGone(roomId);
  });

  test("and none is taken in a room that was blocked since, where an undo can be tried again", async () => {
    const { alice } = world;
    const roomId = await owner.createRoom();
    const spam = await spammer("walled", roomId);
    const { done } = await alice.confirm(`!admin ban ${spam.userId}`);
    await alice.ask(`!admin room block ${roomId}`);
    expect((await alice.confirm(`!admin undo ${done.action}`)).done.body).toMatch(/^🔴.*room is blocked/s);
    await expectGone(roomId);

    await alice.ask(`!admin room unblock ${roomId}`);
    await alice.confirm(`!admin undo ${done.action}`);
    expect(await membership(roomId, spam)).toBe("leave");
    await expectGone(roomId);
  });

  test("later, if the server refuses for a while, and the result says so", async () => {
    const { alice, bot, proxy } = world;
    const roomId = await owner.createRoom();
    const spam = await spammer("lingering", roomId);
    proxy.once(
      `PUT /_matrix/client/v3/rooms/${roomId}/state/`,
      faults.reply(500, { errcode: "M_UNKNOWN", error: "Disk" }),
    );
    const { done } = await alice.confirm(`!admin ban ${spam.userId}`);
    expect(done.body).toMatch(/^⚠️.*could not give back its power in 1 room.*keeps trying/s);
    await bot.kill();
    await bot.start();
    await alice.waitFor(({ body }) => body.includes(`#${done.action}: Steward gave back its power`));
    await expectGone(roomId);
  });

  test("by the last of two plans in a room, where no command is read and no moderator can use it", async () => {
    const { alice, mod, proxy } = world;
    const roomId = await owner.createRoom();
    const [slow, quick] = [await spammer("slow", roomId), await spammer("quick", roomId)];
    const prompt = await alice.ask(`!admin user redact ${slow.userId}`);
    const held = proxy.hold(`/rooms/${roomId}/redact/`);
    await alice.reactTo(prompt, "✅");
    await held.reached();
    const stray = await alice.send(await alice.join(roomId), "!admin lock owner");
    expect((await mod.ask(`!admin ban ${quick.userId}`)).body).toContain(
      `needs the admin role.\nSomeone with that role can send !admin ban ${quick.userId}`,
    );
    expect((await alice.confirm(`!admin ban ${quick.userId}`)).done.body).toMatch(/^✔/);
    expect(await standing(roomId, world.botId)).toEqual({ membership: "join", level: 100 });
    held.release();
    expect((await alice.final(prompt)).body).toMatch(/^✔/);
    await expectGone(roomId);
    expect(alice.replies(stray)).toEqual([]);
    expect((await world.synapse.user("owner")).locked).toBe(false);
  });

  test("to the level and seat that Steward had, which a moderator may use", async () => {
    const { alice, mod, proxy } = world;
    const [strong, weak] = [await owner.createRoom(), await owner.createRoom()];
    await Promise.all([seat(strong, 50), seat(weak, 10)]);
    const spam = await spammer("seated", strong, weak);
    proxy.reset();
    const { prompt, done } = await mod.confirm(`!admin ban ${spam.userId}`);
    expect(prompt.body).toMatch(/Steward's own power, in 1 room.*needs the admin role/s);
    expect(done.body).toMatch(/^⚠️.*Banned in 1 room/s);
    expect(proxy.count("/make_room_admin")).toBe(0);

    const again = await alice.ask(`!admin ban ${spam.userId}`);
    await mod.reactTo(again, "✅");
    expect((await alice.approve(again)).body).toMatch(/^✔.*Approved by @alice[^,]*\n/);
    expect([await membership(strong, spam), await membership(weak, spam)]).toEqual(["ban", "ban"]);
    expect(await standing(strong, world.botId)).toEqual({ membership: "join", level: 50 });
    expect(await standing(weak, world.botId)).toEqual({ membership: "join", level: 10 });
  });
});

test("ban, unban and kick take effect, dry runs do not, and a ban can be scheduled and undone", async () => {
  const { alice } = world;
  const roomId = await owner.createRoom();
  const user = await local("rowdy");
  await user.join(roomId);
  expect((await alice.ask(`!admin ban owner --room ${roomId}`)).body).toContain("to ban someone of their rank");
  expect((await alice.ask("!admin ban rowdy --dry-run")).body).toContain("Takes power 100");
  expect(await membership(roomId, { userId: world.botId })).toBeUndefined();
  await alice.confirm(`!admin user kick rowdy --room ${roomId} --reason noise`);
  expect(await owner.state(roomId, "m.room.member", user.userId)).toEqual({ membership: "leave", reason: "noise" });

  const { done } = await alice.confirm("!admin ban rowdy --in 1s");
  await expect(user.join(roomId)).rejects.toThrow("403");
  expect((await alice.ask("!admin ban rowdy")).body).toContain("already banned");
  expect((await alice.confirm(`!admin undo ${done.action}`)).prompt.body).toMatch(
    /• Not banned from !.*\nTakes power, and gives it back, in 1 room/,
  );
  await user.join(roomId);

  await owner.post(V3 + path`/rooms/${roomId}/ban`, { user_id: user.userId });
  await alice.confirm("!admin user unban rowdy");
  await user.join(roomId);
  await expectGone(roomId);
});

test.each([
  ["room ban @bad:elsewhere.test", "user ban @bad:elsewhere.test"],
  ["lock @bad:elsewhere.test", "user ban @bad:elsewhere.test"],
  ["unlock @bad:elsewhere.test", "user unban @bad:elsewhere.test"],
  ["takedown @nobody:elsewhere.test", "has been in no room"],
  ['user show "@free stuff:elsewhere.test"', 'ban "@free stuff:elsewhere.test" --room'],
  ["user kick owner", "--room"],
  ["ban owner", "no local member has"],
  ["ban alice --room ADMIN_ROOM", "this admin room"],
  ["federation ban localhost:1", "this very server"],
  ["room remove-alias #a:elsewhere.test", "Only elsewhere.test can"],
])("%s is answered with “%s”", async (command, answer) => {
  await owner.createRoom();
  expect((await world.alice.ask(`!admin ${command.replace("ADMIN_ROOM", world.roomId)}`)).body).toContain(answer);
});

test("a user with an odd ID can be banned ahead of time, and an operator only with a warning", async () => {
  const roomId = await owner.createRoom();
  const odd = ["@:elsewhere.test", "@free stuff:elsewhere.test", "@🛒:elsewhere.test"];
  const { done } = await world.alice.confirm(
    `!admin takedown ${odd.map((id) => `"${id}"`).join(" ")} mod --room ${roomId}`,
  );
  expect(done.body).toMatch(/^✔.*Took down 3 users/);
  for (const userId of odd) expect(await membership(roomId, { userId })).toBe("ban");
  const prompt = await world.alice.ask(`!admin ban mod --room ${roomId}`);
  expect(prompt.body).toContain("is an operator of Steward");
  await world.alice.deny(prompt);
});

test("a suspended owner lends no power, which is said beforehand, and their own posts are still cleared", async () => {
  const { alice, synapse } = world;
  const user = await local("benched");
  const roomId = await user.createRoom();
  await owner.join(roomId);
  await user.send(roomId, { body: "spam" }, "m.sticker");
  await alice.ask("!admin suspend benched");
  expect((await alice.ask(`!admin ban owner --room ${roomId}`)).body).toContain("must be unsuspended first");
  expect((await alice.ask(`!admin room make-admin ${roomId} owner`)).body).toContain(`unsuspend ${user.userId}`);
  await alice.confirm("!admin user redact benched");
  expect(await stillReadable(owner, roomId, user.userId)).toEqual([]);
  expect(await synapse.user("benched")).toMatchObject({ suspended: true, locked: false });
  await expectGone(roomId);
});

test("a report about a remote user offers taps that redact the message and ban them", async () => {
  const { alice } = world;
  const roomId = await owner.createRoom({ preset: "private_chat" });
  const spam = await world.remote.register("reported");
  await owner.invite(roomId, spam.userId);
  await enter(spam, roomId);
  const [eventId, other] = [await spam.send(roomId, "spam"), await spam.send(roomId, "more spam")];
  await arrival(roomId, other);
  await owner.post(V3 + path`/rooms/${roomId}/report/${eventId}`, { reason: "adverts" });
  const post = await alice.waitFor(({ body }) => body.includes("🚩") && body.includes(spam.userId));
  expect(post.body).toContain("🔒 ban · 🔨 take down · 🧹 redact · 🗑️ dismiss");
  await alice.reactTo(post, "🧹");
  await alice.approve(await alice.waitFor(({ kind, body }) => kind === "prompt" && body.includes(eventId)));
  expect((await owner.event(roomId, eventId)).content).toEqual({});
  expect((await owner.event(roomId, other)).content.body).toBe("more spam");

  expect((await alice.ask(`!admin event redact ${other}`)).body).toContain(`event redact ${other} --room ${roomId}`);
  const { prompt } = await alice.confirm(`!admin event redact ${other} ${eventId} --room ${roomId}`);
  expect(prompt.body).toContain("already redacted");
  expect(await stillReadable(owner, roomId, spam.userId)).toEqual([]);
  await expectGone(roomId);
});

describe("a report from a private room", () => {
  async function reportOn(user: Client) {
    const [lobby, roomId] = [await owner.createRoom(), await owner.createRoom({ preset: "private_chat" })];
    await owner.invite(roomId, user.userId);
    for (const room of [lobby, roomId]) await enter(user, room);
    const eventId = await user.send(roomId, "spam");
    await arrival(roomId, eventId);
    await owner.post(V3 + path`/rooms/${roomId}/report/${eventId}`, { reason: "adverts" });
    const post = await world.alice.waitFor(({ body }) => body.includes("New report") && body.includes(user.userId));
    const reads = (title: string) => world.alice.edited(post, ({ body }) => body.includes(title));
    return { lobby, roomId, eventId, post, reads };
  }

  test("gets its user banned there too by a reply, and is open again after the undo", async () => {
    const { alice } = world;
    const spam = await world.remote.register("whisperer");
    const { lobby, roomId, post, reads } = await reportOn(spam);
    const relation = { "m.in_reply_to": { event_id: post.eventId } };
    const refusal = await alice.ask({ msgtype: "m.text", body: "!admin lock", "m.relates_to": relation });
    expect(/!admin user ban .*/.exec(refusal.body)?.[0]).toContain(`--reported-in ${roomId}`);
    const prompt = await alice.ask({ msgtype: "m.text", body: "!admin ban", "m.relates_to": relation });
    expect(prompt.body).toMatch(/Takes power 100, and gives it back, in 2 rooms.*private/s);
    const done = await alice.approve(prompt);
    for (const room of [lobby, roomId]) expect(await membership(room, spam)).toBe("ban");
    await reads("Handled");
    await alice.confirm(`!admin undo ${done.action}`);
    await reads("Open again");
    await expectGone(lobby, roomId);
  });

  test("is only partly handled by a moderator's 🔒, whose result has the command for an admin", async () => {
    const { alice, mod } = world;
    const spam = await world.remote.register("murmurer");
    const { lobby, roomId, post, reads } = await reportOn(spam);
    await seat(lobby, 50);
    const done = await mod.approve(await mod.answer(await mod.reactTo(post, "🔒")));
    const command = `!admin ban ${spam.userId} --room ${roomId}`;
    expect(done.body).toContain(command);
    await reads("Partly handled");
    await alice.confirm(command);
    await reads("Handled");
  });

  test.each(["remote", "local"])("has its message removed and its %s user put out by 🔨", async (kind) => {
    const { alice } = world;
    const spam = await (kind === "local" ? local("mutterer") : world.remote.register("mutterer"));
    const { roomId, post, reads } = await reportOn(spam);
    await arrival(roomId, await spam.send(roomId, { body: "spam", url: "mxc://x/y" }, "m.sticker"));
    await alice.approve(await alice.answer(await alice.reactTo(post, "🔨")));
    expect(await stillReadable(owner, roomId, spam.userId)).toEqual([]);
    await until("them to be out", async () => (await membership(roomId, spam)) !== "join");
    await reads("Handled");
  });

  test("does not keep its user from being banned once the room is gone", async () => {
    const lobby = await owner.createRoom();
    const spam = await spammer("outlaster", lobby);
    await world.alice.confirm(`!admin ban ${spam.userId} --reported-in !gone:example.test`);
    expect(await membership(lobby, spam)).toBe("ban");
  });
});

test("federation ban keeps an ACL's other entries, starts one that lets others in, and is undone", async () => {
  const { alice } = world;
  const [guarded, bare] = [await owner.createRoom(), await owner.createRoom()];
  const acl = { allow: ["*"], deny: ["*.bad.test"], allow_ip_literals: false };
  await owner.setState(guarded, "m.room.server_acl", acl);
  const acls = () => Promise.all([guarded, bare].map((roomId) => owner.state(roomId, "m.room.server_acl")));
  const { done } = await alice.confirm(`!admin federation ban Spam.test:8448 --room ${guarded} --room ${bare}`);
  expect(await acls()).toEqual([
    { ...acl, deny: ["*.bad.test", "spam.test"] },
    { allow: ["*"], deny: ["spam.test"] },
  ]);
  await alice.confirm(`!admin undo ${done.action}`);
  expect(await acls()).toEqual([acl, { allow: ["*"], deny: [] }]);
  expect((await alice.ask(`!admin federation unban x.bad.test --room ${guarded}`)).body).toContain(
    'by the entry "*.bad.test"',
  );
  await alice.confirm("!admin federation unban *.bad.test");
  expect((await acls())[0]).toEqual({ ...acl, deny: [] });
  await expectGone(guarded, bare);
});

test("the undo of a ban in several rooms is whole phrases, with the rooms by name", async () => {
  const { alice } = world;
  const rooms = [await owner.createRoom({ name: "Porch" }), await owner.createRoom({ name: "Attic" })];
  const undoPrompt = async (command: string) => {
    const { done } = await alice.confirm(`!admin ${command} --room ${rooms.join(",")}`);
    return (await alice.confirm(`!admin undo ${done.action}`)).prompt.body;
  };
  const ofServer = await undoPrompt("federation ban spam.test");
  expect(ofServer).toMatch(/\(ban spam.test\) for 2 rooms\n.*\n• spam.test is not banned: “Porch” .*, “Attic” /);
  expect(ofServer).toMatch(/\nTakes power, and gives it back, in 2 rooms: “Porch” .*, “Attic” /);
  await Promise.all([local("pair1"), local("pair2")]);
  expect(await undoPrompt("ban pair1 pair2")).toMatch(/• Not banned from “\w+” .*, “\w+” .*: @pair1.*, @pair2/);
  await expectGone(...rooms);
});

test("several events are listed once, above the rooms, and a moderator is given the command to pass on", async () => {
  const { alice, mod } = world;
  const [open, closed] = [await owner.createRoom(), await owner.createRoom({ preset: "private_chat" })];
  const [one, two] = [await owner.send(open, "one"), await owner.send(open, "two")];
  const hidden = await owner.send(closed, "three");
  expect((await mod.ask(`!admin event redact ${one} ${two}`)).body).toContain(
    `Someone with that role can send !admin event redact ${one} ${two}`,
  );
  const { body } = await alice.ask(`!admin event redact ${one} ${two} ${hidden} --dry-run`);
  expect(body).toMatch(
    /2 events\n• .*“one”\n• .*“two”\nTakes power.*\n.*\n❗ Out of reach.*\n• .*\n(?:The server.*\n)?Skipped 1:/,
  );
  expect(body).not.toContain(one);
});

test("a takedown after a ban says that they already were banned", async () => {
  const { alice } = world;
  const { userId } = await spammer("twice", await owner.createRoom());
  await alice.confirm(`!admin ban ${userId}`);
  expect((await alice.confirm(`!admin takedown ${userId}`)).done.body).toContain("Already banned in 1 room.");
});

test("a room is published and unpublished, and its alias is removed and brought back", async () => {
  const { alice, mod, synapse } = world;
  const roomId = await owner.createRoom({ room_alias_name: "market" });
  const alias = `#market:${synapse.serverName}`;
  const listed = async () => (await owner.get(`${V3}/publicRooms`)).chunk.some((room: Json) => room.room_id === roomId);
  await mod.ask(`!admin room publish ${alias}`);
  await until("the directory to list it", listed);
  await mod.ask(`!admin room unpublish ${alias}`);
  expect(await listed()).toBe(false);
  const closed = await owner.createRoom({ preset: "private_chat" });
  expect((await mod.ask(`!admin room publish ${closed}`)).body).toMatch(/^🔴.*shows only rooms that anyone may/);

  const addresses = async () => [
    (await owner.find(V3 + path`/directory/room/${alias}`))?.room_id,
    (await owner.state(roomId, "m.room.canonical_alias")).alias,
  ];
  const { done } = await alice.confirm("!admin room remove-alias #market");
  expect(await addresses()).toEqual([undefined, undefined]);
  await alice.confirm(`!admin undo ${done.action}`);
  expect(await addresses()).toEqual([roomId, alias]);
  await expectGone(roomId);
});

test("user rooms --all says that an invitation from another server is out of its sight", async () => {
  const user = await local("invited");
  await world.remote.admin.createRoom({ preset: "private_chat", invite: [user.userId] });
  expect((await world.viewer.ask("!admin user rooms invited --all")).body).toContain("out of sight");
});

test("room prune-empty warns of an invitation that it cannot see, and names whose it declined", async () => {
  const { alice, remote, synapse } = world;
  const user = await local("wanted");
  const roomId = await remote.admin.createRoom();
  await user.post(V3 + path`/join/${roomId}?via=${remote.serverName}`);
  // This answers only once the server has the room's whole state.
  await user.get(V3 + path`/rooms/${roomId}/members`);
  await until("the statistics", async () => (await synapse.room(roomId)).joined_members === 2);
  await user.leave(roomId);
  await until("the leave", async () => (await standingIn(remote, roomId, user.userId)).membership === "leave");
  await until("the room to be empty", async () => (await synapse.room(roomId)).joined_members === 0);
  await remote.admin.invite(roomId, user.userId);
  const { prompt, done } = await alice.confirm("!admin room prune-empty");
  expect(prompt.body).toMatch(/Other servers may still have 1 room.*would be declined/);
  expect(done.body).toContain(`declined the invitation of ${user.userId}`);
});
