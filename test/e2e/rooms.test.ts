import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { type Client, path } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });
const BOB = "@bob:example.test";
const CAROL = "@carol:example.test";
const DAVE = "@dave:example.test";
let bob: Client;
let carol: Client;
let dave: Client;
let general: string;

const admin = (target: string) => world.synapse.admin.get(`/_synapse/admin/v1${target}`);
const membersOf = async (roomId: string) => (await admin(path`/rooms/${roomId}/members`)).members;
const isBlocked = async (roomId: string) => (await admin(path`/rooms/${roomId}/block`)).block;
const rowsOf = async (command: string) =>
  JSON.parse((await (await world.alice.ask(`${command} --json`)).file()).text) as Record<string, string>[];

beforeAll(async () => {
  bob = await world.synapse.register("bob");
  carol = await world.synapse.register("carol");
  dave = await world.synapse.register("dave");
  general = await bob.createRoom({ name: "General", topic: "Chat", room_alias_name: "general", visibility: "public" });
  await carol.join(general);
  await until("the statistics", async () => (await world.synapse.room(general)).joined_members === 2);
});

describe("reading rooms", () => {
  test("a search keeps the filters that Synapse drops", async () => {
    const hidden = await bob.createRoom({ name: "General staff" });
    await expect.poll(async () => (await world.synapse.room(hidden)).name).toBe("General staff");
    expect((await admin("/rooms?search_term=General&public_rooms=true")).rooms).toHaveLength(2);

    expect((await rowsOf("!admin room list General --public")).map((row) => row.room_id)).toEqual([general]);
    expect((await world.viewer.ask("!admin rooms list --limit 1 --page 2")).body).toContain("2–2 of 3");
  });

  test("show, members and state describe the room", async () => {
    const { body } = await world.viewer.ask("!admin room details #general:example.test");
    expect(body).toContain("“General” · #general:example.test · 2 members · in the directory");
    expect(body).toContain("Not blocked");
    expect((await world.viewer.ask("!admin room members #general")).body).toContain(`1. ${BOB} · creator\n2. ${CAROL}`);
    expect((await world.viewer.ask("!admin room state #general --type m.room.topic")).body).toContain('"topic":"Chat"');
    const { state } = await admin(path`/rooms/${general}/state`);
    expect(await rowsOf("!admin room state #general")).toHaveLength(state.length);
    expect((await world.viewer.ask("!admin room show #nowhere")).body).toContain("There is no room #nowhere");
  });

  test("messages come newest first, by sender, or from a time", async () => {
    await bob.send(general, "early");
    await sleep(5);
    const middle = new Date().toISOString();
    await sleep(5);
    await carol.send(general, "late <b>\n✔ #1 Deleted");
    await bob.send(general, "last");

    const { body, html } = await world.mod.ask("!admin room messages #general --limit 3");
    expect(body).toMatch(/“last”.*\n.*“late <b> ⏎ ✔ #1 Deleted”.*\n.*“early”/);
    expect(html).toContain("late &lt;b&gt;");
    const bodies = async (flags: string) =>
      (await rowsOf(`!admin room messages #general --type m.room.message ${flags}`)).map(
        (row) => JSON.parse(row.content ?? "").body.split(" ")[0],
      );
    expect(await bodies("--sender bob")).toEqual(["last", "early"]);
    expect(await bodies(`--before ${middle}`)).toEqual(["early"]);
    expect(await bodies(`--since ${middle}`)).toEqual(["late", "last"]);
    expect(await bodies("--before 2020-01-01")).toEqual([]);
  });

  test("an empty chunk is not the end of the timeline", async () => {
    const emptied = faults.rewrite((page) => ({ chunk: [], start: page.start, end: page.end }));
    world.proxy.once(/GET \/_synapse.*\/messages/, emptied);
    expect((await world.mod.ask("!admin room messages #general --limit 2")).body).toContain("Events (1–2)");
  });

  test("an event is shown with its surroundings, and marked once redacted", async () => {
    await bob.send(general, "one");
    const eventId = await carol.send(general, "buy coins");
    await bob.send(general, "three");
    const around = /“one”\n• 👉 .*“buy coins”\n.*“three”$/;
    for (const where of [`#general ${eventId}`, eventId, `https://matrix.to/#/${general}/${eventId}`]) {
      expect((await world.mod.ask(`!admin event context ${where} --limit 1`)).body).toMatch(around);
    }
    await carol.redact(general, eventId);
    const { body } = await world.mod.ask(`!admin event show ${eventId}`);
    expect(body).toContain(`m.room.message from ${CAROL}`);
    expect(body).toContain("Redacted");
    expect(body).toContain("buy coins");
    expect((await world.mod.ask(`!admin event show $${general.slice(1)}`)).body).toContain("“General”");
    expect((await world.mod.ask("!admin event show $nothing")).body).toContain("There is no event $nothing");
    expect((await world.mod.ask("!admin event context #general $nothing")).body).toContain("There is no event");
  });

  test("private reads need a moderator, and never bring back what the admin room redacted", async () => {
    for (const command of ["room messages #general", "event show $a", "event context #general $a"]) {
      expect(await world.viewer.ask(`!admin ${command}`)).toMatchObject({
        kind: "error",
        body: expect.stringContaining("moderator"),
      });
    }
    const eventId = await world.alice.say("hunter2");
    await world.alice.redact(world.roomId, eventId);
    for (const command of [`event show ${eventId}`, `event context ${eventId}`, `room messages ${world.roomId}`]) {
      expect((await world.mod.ask(`!admin ${command}`)).body).toContain("That is an admin room");
    }
  });

  test("a space's tree follows the cursor and names children that are elsewhere", async () => {
    const space = await bob.createRoom({ name: "Town", creation_content: { type: "m.space" } });
    for (const child of [general, "!far:remote.test"]) {
      await bob.setState(space, "m.space.child", { via: ["example.test"] }, child);
    }
    world.proxy.once("/hierarchy", async ({ call, response }) => {
      const first = await world.synapse.admin.get(`${call.url}?limit=1`);
      response.end(JSON.stringify(first));
    });
    world.proxy.on("/hierarchy?from", async ({ call, response }) => {
      response.end(JSON.stringify(await world.synapse.admin.get(call.url)));
    });
    const { body } = await world.viewer.ask(`!admin room hierarchy ${space}`);
    expect(body).toMatch(/\(3\)\n1. “Town”.*a space.*\n2. › “General”.*\n3. › not on this server !far:remote.test/);
    expect(await rowsOf(`!admin room hierarchy ${space} --depth 0`)).toHaveLength(1);
  });
});

describe("blocking", () => {
  test("keeps people out, removes no one, and can be undone", async () => {
    const done = await world.mod.ask("!admin room block #general");
    expect(done.body).toContain("Still in it: 2 local members");
    await expect(dave.join(general)).rejects.toMatchObject({ status: 403 });
    expect((await world.viewer.ask("!admin room show #general")).body).toContain(`Blocked by ${world.botId}`);
    expect((await world.alice.ask("!admin room join #general dave")).body).toContain("is blocked");

    await world.mod.ask(`!admin undo ${done.action}`);
    expect(await isBlocked(general)).toBe(false);
  });

  test("works on rooms that the server has never seen", async () => {
    const [old, v12] = ["!spam:remote.test", `!${"a".repeat(43)}`];
    expect((await world.mod.ask(`!admin room block ${v12}`)).body).toContain("does not know this room");
    expect((await world.viewer.ask(`!admin room show ${v12}`)).body).toContain("Blocked by");

    const { prompt } = await world.alice.confirm(`!admin room block ${old} ${v12} ${world.roomId}`);
    expect(prompt.body).toContain("the admin room");
    expect([await isBlocked(old), await isBlocked(v12), await isBlocked(world.roomId)]).toEqual([true, true, false]);
    await world.mod.ask(`!admin room unblock ${old}`);
    expect(await isBlocked(old)).toBe(false);
  });
});

describe("joining and promoting", () => {
  test("users are put into a public room, except those who are in it or banned", async () => {
    const roomId = await bob.createRoom();
    await bob.post(path`/_matrix/client/v3/rooms/${roomId}/ban`, { user_id: CAROL });
    const { prompt } = await world.alice.confirm(`!admin room join ${roomId} bob carol dave`);
    expect(prompt.body).toContain(`already in the room: ${BOB}`);
    expect(prompt.body).toContain(`banned from the room: ${CAROL}`);
    expect((await membersOf(roomId)).sort()).toEqual([BOB, DAVE]);
  });

  test("a private room takes Steward as a member first, and the refusal says how", async () => {
    const { alice, botId, proxy } = world;
    const roomId = await bob.createRoom({ preset: "private_chat" });
    const refusal = await alice.ask(`!admin users force-join-room dave ${roomId}`);
    expect(refusal.kind).toBe("error");
    expect(refusal.body).toContain(`room make-admin ${roomId} ${botId}`);

    expect((await alice.confirm(`!admin room make-admin ${roomId} ${botId}`)).done.body).toContain("They are invited");
    await alice.confirm(`!admin room join ${roomId} ${botId}`);
    proxy.once("POST /_synapse/admin/v1/join/", faults.dropAfter());
    const { done } = await alice.confirm(`!admin users force-join-room dave ${roomId}`);
    expect(done.body).toContain(`Joined ${DAVE}`);
    expect((await membersOf(roomId)).sort()).toEqual([BOB, DAVE, botId]);
  });

  test("make-admin acts through a version 12 creator, and lowers no one", async () => {
    const { alice, synapse } = world;
    const roomId = await bob.createRoom({ power_level_content_override: { users: { [DAVE]: 150 } } });
    expect((await synapse.room(roomId)).version).toBe("12");
    const { prompt } = await alice.confirm(`!admin room make-admin ${roomId} carol`);
    expect(prompt.body).toContain(`Gives power 100, in the name of ${BOB}`);
    expect((await alice.ask(`!admin room make-admin ${roomId} bob`)).body).toContain("a creator of the room");
    expect((await alice.ask(`!admin room make-admin ${roomId} dave`)).body).toContain("already has power 150");
    expect((await bob.state(roomId, "m.room.power_levels")).users).toEqual({ [CAROL]: 100, [DAVE]: 150 });
  });

  test("make-admin for several at once loses no grant", async () => {
    const roomId = await bob.createRoom();
    await world.synapse.register("erin");
    await world.alice.confirm(`!admin room make-admin ${roomId} carol dave erin`);
    const { users } = await bob.state(roomId, "m.room.power_levels");
    expect(users).toEqual({ [CAROL]: 100, [DAVE]: 100, "@erin:example.test": 100 });
  });

  test("make-admin says before any prompt that no member has the power", async () => {
    const users = { [BOB]: 100, [CAROL]: 50 };
    const roomId = await bob.createRoom({ room_version: "10", power_level_content_override: { users } });
    await carol.join(roomId);
    await bob.leave(roomId);
    const { body } = await world.alice.ask(`!admin room make-admin ${roomId} dave`);
    expect(body).toContain(`power 100 in the room, and the most that one has is 50 (${CAROL})`);
  });

  test("no one is let into the admin room, or given power there", async () => {
    for (const verb of ["join", "make-admin"]) {
      expect((await world.alice.ask(`!admin room ${verb} ${world.roomId} dave`)).body).toContain("this admin room");
    }
  });

  test("a room on another server is joined only through a named server", async () => {
    const { alice, proxy } = world;
    expect((await alice.ask("!admin room join !far:remote.test dave")).body).toContain("There is no room");
    const { done } = await alice.confirm("!admin room join !far:remote.test dave --via other.test");
    expect(proxy.calls("/join/!far:remote.test?server_name=other.test")).not.toHaveLength(0);
    expect(done.body).toContain("Name another of the room's servers");
  });
});

test("an alias of digits needs no server name, and one that no room has is told from a row", async () => {
  const roomId = await bob.createRoom({ room_alias_name: "2600" });
  await world.alice.ask("!admin room block #2600");
  expect(await isBlocked(roomId)).toBe(true);

  for (const verb of ["block", "delete", "show"])
    expect((await world.alice.ask(`!admin room ${verb} #5`)).body).toContain("For a row, reply to its list");
});
