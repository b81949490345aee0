import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { type Client, type Json, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, start: false });
let bob: Client;
let stuck: Client;

/** Keeps one user from leaving any room, which makes a deletion really fail. */
const MODULE = `
class Stuck:
    def __init__(self, config, api):
        api.register_third_party_rules_callbacks(check_event_allowed=self.check)

    async def check(self, event, state):
        return not (event.sender.startswith("@stuck:") and event.content.get("membership") == "leave"), None
`;

const admin = (target: string) => world.synapse.admin.find(`/_synapse/admin/v1${target}`);
const isStored = async (eventId: string) => (await admin(path`/fetch_event/${eventId}`)) !== undefined;
const counted = (roomId: string, members: number) =>
  expect.poll(async () => (await world.synapse.room(roomId)).joined_members).toBe(members);

async function abandonedRoom(options: Json = {}) {
  const roomId = await bob.createRoom(options);
  await bob.leave(roomId);
  await counted(roomId, 0);
  return roomId;
}

async function roomWithHistory() {
  const roomId = await bob.createRoom({ name: "Archive" });
  const old = await bob.send(roomId, "old");
  const kept = await bob.send(roomId, "kept");
  return { roomId, old, kept };
}

beforeAll(async () => {
  const { synapse, bot } = world;
  await synapse.restart(async () => {
    const file = join(synapse.folder, "homeserver.yaml");
    writeFileSync(join(synapse.folder, "stuck.py"), MODULE);
    const config = { ...JSON.parse(readFileSync(file, "utf8")), modules: [{ module: "stuck.Stuck" }] };
    writeFileSync(file, JSON.stringify(config));
  });
  await bot.start();
  bob = await synapse.register("bob");
  stuck = await synapse.register("stuck");
});

describe("room delete", () => {
  test("is a job that ends in a notice, and moves members with a neutral message", async () => {
    const { alice, synapse } = world;
    const roomId = await bob.createRoom({ name: "Spam", room_alias_name: "spam" });
    await counted(roomId, 1);
    const { prompt, done } = await alice.confirm("!admin room delete #spam --block --room-name Closed");
    expect(prompt.body).toContain("“Spam” (#spam:example.test)\n1 member");
    expect(done.body).toContain("1 local member removed and moved to");
    expect(done.mentions).toEqual([alice.userId]);
    expect(await synapse.room(roomId)).toBeUndefined();
    expect((await admin(path`/rooms/${roomId}/block`)).block).toBe(true);

    const [moved] = (await bob.get(`${V3}/joined_rooms`)).joined_rooms;
    const { chunk } = await admin(path`/rooms/${moved}/messages?dir=b&limit=1`);
    expect(chunk[0].content.body).toBe("This room was closed by the server's administrators.");
    expect((await alice.ask("!admin job list")).body).toContain(`#${done.action} Delete and block`);
  });

  test("says that the new room is public, and does not call a suspended member stuck", async () => {
    const { alice, synapse } = world;
    const member = await synapse.register("muted");
    const roomId = await member.createRoom({ preset: "private_chat" });
    await alice.ask("!admin suspend muted");
    const { prompt, done } = await alice.confirm(`!admin room delete ${roomId} --message Closed`);
    expect(prompt.body).toContain("Members and aliases move to a new public room");
    expect(done.body).toMatch(/^✔.*Suspended members were removed/s);
    expect((await member.get(`${V3}/joined_rooms`)).joined_rooms).toEqual([]);
  });

  test("with --delete-media takes its files, but no protected one and no operator's", async () => {
    const roomId = await bob.createRoom();
    const [shared, safe, elsewhere] = await Promise.all(["a", "b", "c"].map((name) => bob.upload(name, name)));
    const logo = await world.mod.upload("logo", "logo");
    for (const url of [shared, safe, logo]) await bob.send(roomId, { msgtype: "m.file", body: "file", url });
    await world.alice.ask(`!admin media protect ${safe}`);
    expect((await world.alice.ask(`!admin room delete ${roomId} --dry-run`)).body).toContain("only --delete-media");
    const { prompt } = await world.alice.confirm(`!admin room delete ${roomId} --delete-media`);
    expect(prompt.body).toContain(`Deletes 1 file uploaded by ${bob.userId}`);
    expect(`${await bob.download(logo)}`).toBe("logo");
    await expect(bob.download(shared)).rejects.toThrow("404");
    expect(`${await bob.download(safe)}${await bob.download(elsewhere)}`).toBe("bc");
    await expect(bob.send(roomId, "still here")).rejects.toThrow("403");
  });

  test("reaches the files of a room in which a malformed thumbnail makes Synapse's own calls fail", async () => {
    const roomId = await bob.createRoom();
    const [url, other, thumbnail] = await Promise.all(["x", "y", "z"].map((name) => bob.upload(name, name)));
    await bob.send(roomId, { msgtype: "m.image", body: "x", url, info: { thumbnail_url: 5 } });
    await bob.send(roomId, { msgtype: "m.image", body: "y", url: other, info: { thumbnail_url: thumbnail } });
    expect((await world.alice.ask(`!admin media quarantine --room ${roomId}`)).body).toMatch(/^✔/);
    for (const file of [url, other, thumbnail]) await expect(bob.download(file)).rejects.toThrow("404");
    await world.alice.confirm(`!admin room delete ${roomId}`);
    expect(await world.synapse.room(roomId)).toBeUndefined();
  });

  test("warns of a server-notices room", async () => {
    const reader = await world.synapse.register("reader");
    await world.alice.ask("!admin notice send reader hello");
    const [roomId] = (await reader.get(`${V3}/joined_rooms`)).joined_rooms;
    expect((await world.alice.ask(`!admin room delete ${roomId} --dry-run`)).body).toContain("server-notices room");
    const other = await reader.createRoom({ preset: "private_chat" });
    expect((await world.alice.ask(`!admin room delete ${other} --dry-run`)).body).not.toContain("notices");
  });

  test("refuses an unknown room, which Synapse would report as deleted, and the admin room", async () => {
    expect((await world.alice.ask("!admin room delete !nope:example.test")).body).toContain("There is no room");
    expect((await world.alice.ask(`!admin room delete ${world.roomId}`)).body).toContain("this admin room");
  });

  test("names a room that the statistics have forgotten, and --no-purge keeps it", async () => {
    const roomId = await abandonedRoom({ name: "Ghost town", room_alias_name: "ghost" });
    expect((await world.synapse.room(roomId)).name).toBeNull();
    const { prompt } = await world.alice.confirm("!admin room delete #ghost:example.test --no-purge");
    expect(prompt.body).toContain("“Ghost town” (#ghost:example.test)\n0 members");
    expect(await world.synapse.room(roomId)).toBeDefined();
  });

  test("shows the server's reason for a failure and offers --force as a new prompt", async () => {
    const { alice, synapse } = world;
    const roomId = await stuck.createRoom();
    const { done } = await alice.confirm(`!admin room delete ${roomId}`);
    expect(done.kind).toBe("error");
    expect(done.body).toContain("Users are still joined to this room");
    const failures = await alice.ask(`!admin job tasks --status failed --target ${roomId}`);
    expect(failures.body).toMatch(/\(1\)\n• 🔴 shutdown_and_purge_room.*Users are still joined/);

    const retry = await alice.waitFor((reply) => reply.kind === "prompt" && reply.command === null);
    expect(retry.body).toContain(`Force-delete ${roomId}`);
    expect(await synapse.room(roomId)).toBeDefined();
    expect((await alice.approve(retry)).body).toContain(`Could not remove 1: ${stuck.userId}`);
    expect(await synapse.room(roomId)).toBeUndefined();
  });

  test("finds its task again when the answer is lost, and never sends twice", async () => {
    const roomId = await bob.createRoom();
    const call = `DELETE /_synapse/admin/v2/rooms/${roomId}`;
    world.proxy.once(call, faults.dropAfter());
    expect((await world.alice.confirm(`!admin room delete ${roomId}`)).done.body).toContain("✔");
    expect(world.proxy.count(call)).toBe(1);
    expect(await world.synapse.room(roomId)).toBeUndefined();
  });
});

test("room show does not state the settings of a room that everyone has left", async () => {
  const encryption = { type: "m.room.encryption", content: { algorithm: "m.megolm.v1.aes-sha2" } };
  const { body } = await world.alice.ask(`!admin room show ${await abandonedRoom({ initial_state: [encryption] })}`);
  expect(body).toContain("settings are not known");
  expect(body).not.toMatch(/Not encrypted|Join rule/);
});

describe("room prune-empty", () => {
  test("deletes the rooms that were empty at the prompt and still are", async () => {
    const { alice, synapse, proxy } = world;
    const [empty, rejoined] = [await abandonedRoom(), await abandonedRoom()];
    const invitee = await synapse.register("invitee");
    const inviting = await abandonedRoom({ invite: [invitee.userId] });
    const fresh = await bob.createRoom();
    const lagging = faults.rewrite((page) => ({
      ...page,
      rooms: [...page.rooms, { room_id: fresh, joined_members: 0 }],
    }));
    proxy.once("/v1/rooms?empty_rooms", lagging);
    const prompt = await alice.ask("!admin room prune-empty");
    expect(prompt.body).toContain(`has members: ${fresh}`);
    expect(prompt.body).toContain(`has an open invitation: ${inviting}`);

    const later = await abandonedRoom();
    // No one can enter a deserted room without another server to ask.
    proxy.once(`/rooms/${rejoined}/members`, faults.reply(200, { members: [bob.userId] }));
    const done = await alice.approve(prompt);
    expect(done.body).toContain("1 left alone");
    expect(await synapse.room(empty)).toBeUndefined();
    expect(Object.keys((await invitee.get(`${V3}/sync`)).rooms.invite)).toEqual([inviting]);
    for (const roomId of [rejoined, fresh, later]) expect(await synapse.room(roomId)).toBeDefined();
  });
});

describe("room purge-history", () => {
  test("keeps local events in the database unless asked", async () => {
    const { roomId, old, kept } = await roomWithHistory();
    const { prompt, done } = await world.alice.confirm(`!admin room purge-history ${roomId} --before ${kept}`);
    expect(prompt.body).toContain(`Before the event that ${bob.userId} sent`);
    expect(done.body).toContain("Purged the history");
    expect(await isStored(old)).toBe(true);
    const { chunk } = await admin(path`/rooms/${roomId}/messages?dir=b`);
    expect(chunk.map((event: Json) => event.event_id)).toEqual([kept]);
  });

  test("with --delete-local deletes them, once, even if the answer is lost", async () => {
    const { roomId, old, kept } = await roomWithHistory();
    const call = `POST /_synapse/admin/v1/purge_history/${roomId}`;
    world.proxy.once(call, faults.dropAfter());
    const { done } = await world.alice.confirm(`!admin room purge-history ${roomId} --before now --delete-local`);
    expect(done.kind).toBe("result");
    expect([await isStored(old), await isStored(kept), world.proxy.count(call)]).toEqual([false, true, 1]);
  });

  test("says when nothing is that old, when the event is elsewhere, and why a purge failed", async () => {
    const { alice, proxy } = world;
    const { roomId } = await roomWithHistory();
    const purge = `!admin room purge-history ${roomId} --before`;
    expect((await alice.confirm(`${purge} 2 weeks`)).done.body).toContain("Nothing was deleted");
    const elsewhere = await alice.say("hello");
    expect((await alice.ask(`${purge} ${elsewhere}`)).body).toContain("There is no event");
    proxy.once("/purge_history_status/", faults.reply(200, { status: "failed", error: "disk full" }));
    expect((await alice.confirm(`${purge} now`)).done.body).toContain("The server says: disk full");
  });

  test("says, before and after, that the last message of a quiet room stays", async () => {
    const { roomId, old, kept } = await roomWithHistory();
    const { prompt, done } = await world.alice.confirm(
      `!admin room purge-history ${roomId} --before now --delete-local`,
    );
    expect(prompt.body).toContain("its last message stays readable");
    expect(done.body).toContain(`event redact ${kept}`);
    await expect(bob.event(roomId, old)).rejects.toThrow("404");
    expect((await bob.event(roomId, kept)).content.body).toBe("kept");
  });
});
