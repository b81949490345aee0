import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import { register as registerServer } from "../support/fleet.js";
import { startSynapse } from "../support/synapse.js";
import { useStarted, useWorld } from "../support/use-world.js";

const world = useWorld();
const eu = useStarted(() => startSynapse({ serverName: "eu.test" }));

const register = (...names: string[]) => Promise.all(names.map((name) => world.synapse.register(name)));
const offersIn = ({ body }) => body.match(/!admin .*/g) ?? [];
const isLocked = async (name: string) => (await world.synapse.user(name)).locked;
const isBlocked = async (roomId: string) =>
  (await world.synapse.admin.get(path`/_synapse/admin/v1/rooms/${roomId}/block`)).block;
const isServed = (mxc: string) =>
  world.alice.download(mxc).then(
    () => true,
    () => false,
  );

describe("the undo of a quarantine", () => {
  test.each([
    ["lock", true],
    ["suspend", true],
    ["ban", true],
    ["user logout", true],
    ["media quarantine --user", false],
    ["user redact", false],
    ["deactivate", false],
    ["takedown", false],
  ])("after a later %s serves the file: %s", async (later, served) => {
    const { alice, mod } = world;
    const [user, host] = await register(later.replace(/\W/g, ""), `host-${randomUUID()}`);
    await user.send(await user.join(await host.createRoom()), "spam");
    const file = await user.upload("spam.txt", randomUUID());
    const quarantine = await mod.ask(`!admin media quarantine --user ${user.userId}`);
    const reply = await alice.ask(`!admin ${later} ${user.userId}`);
    expect((reply.kind === "prompt" ? await alice.approve(reply) : reply).kind).toBe("result");

    await mod.ask(`!admin undo ${quarantine.action}`);
    expect(await isServed(file)).toBe(served);
    if (later === "lock") expect(await isLocked("lock")).toBe(true);
  });
});

test("a moderator who may not unlock several gets two commands that work", async () => {
  const { mod } = world;
  const names = ["wave1", "wave2", "wave3"];
  await register(...names);
  await mod.confirm("!admin lock wave1 wave2 wave3");
  const refusal = await mod.ask("!admin unlock wave1 wave2");
  expect(await Promise.all(names.map(isLocked))).toEqual([true, true, true]);

  const [undo, single] = offersIn(refusal);
  await mod.ask(single);
  expect(await Promise.all(names.map(isLocked))).toEqual([false, true, true]);
  expect((await mod.ask("!admin unlock wave1 wave2")).body).not.toContain("undo");
  expect(offersIn(await mod.ask("!admin unlock wave2 wave3 --in 1h"))).toEqual([
    undo,
    "!admin unlock wave2 wave3 --in 1h",
  ]);
  await mod.confirm(undo);
  expect(await Promise.all(names.map(isLocked))).toEqual([false, false, false]);
});

test("#1 blocks no room that has taken that alias, and the offer blocks the row", async () => {
  const { mod } = world;
  const [owner] = await register("numbers");
  const squatter = await owner.createRoom({ room_alias_name: "1" });
  const meant = await owner.createRoom({ name: "Meant" });
  await expect.poll(async () => (await mod.ask("!admin room list Meant")).body, { timeout: 20_000 }).toContain("1.");
  const list = await mod.ask("!admin room list Meant");

  const inReply = { msgtype: "m.text", "m.relates_to": { "m.in_reply_to": { event_id: list.eventId } } };
  const [offer] = offersIn(await mod.ask({ ...inReply, body: "!admin room block #1" }));
  await mod.ask(offer);
  expect([await isBlocked(meant), await isBlocked(squatter)]).toEqual([true, false]);
  // Outside a reply, it can only be the alias.
  await mod.ask("!admin room block #1");
  expect(await isBlocked(squatter)).toBe(true);
});

test("a prompt lists rooms by name, with an alias only where it is the room's own", async () => {
  const { alice } = world;
  const [owner, guest] = await register("namer", "visitor");
  const imitation = await owner.createRoom({ name: "Lobby", room_alias_name: "lobby" });
  const real = await owner.createRoom({ name: "Lobby" });
  // An admin's deletion leaves the room's claim to the alias in place.
  await world.synapse.admin.delete(V3 + path`/directory/room/${"#lobby:example.test"}`);
  await owner.put(V3 + path`/directory/room/${"#lobby:example.test"}`, { room_id: real });
  await owner.put(V3 + path`/rooms/${real}/state/m.room.canonical_alias/`, { alias: "#lobby:example.test" });
  expect(await owner.state(imitation, "m.room.canonical_alias")).toEqual({ alias: "#lobby:example.test" });
  for (const roomId of [real, imitation]) await guest.send(await guest.join(roomId), "hi");

  for (const command of [
    "ban visitor",
    `user redact visitor --room ${real} --room ${imitation}`,
    `room delete ${real} ${imitation}`,
  ]) {
    const dryRun = async () => (await alice.ask(`!admin ${command} --dry-run`)).body;
    await expect.poll(dryRun, { timeout: 20_000 }).toContain("• “Lobby” (#lobby:example.test)");
    const body = await dryRun();
    expect(body).toContain(`• “Lobby” (${imitation.slice(0, 9)}…`);
    for (const roomId of [real, imitation]) expect(body).not.toContain(roomId);
  }
});

describe("while another server is the default", () => {
  beforeAll(async () => {
    await registerServer(world, "eu", eu);
    await world.alice.confirm("!admin server set-default eu");
  });
  afterAll(() => world.alice.confirm("!admin server set-default main"));

  test("the ban that a result offers lands on main", async () => {
    const { alice } = world;
    const [owner, pest] = await register("owner", "pest");
    await pest.join(await owner.createRoom());
    const hidden = await owner.createRoom({ preset: "private_chat", invite: [pest.userId] });
    await pest.join(hidden);
    const { done } = await alice.confirm(`!admin ban ${pest.userId}`);
    expect(done.body).toContain(" on main");
    const offer = offersIn(done).find((command) => command.includes("--room"));
    expect(offer).toMatch(/--server main$/);
    await alice.confirm(offer);
    expect((await owner.state(hidden, "m.room.member", pest.userId)).membership).toBe("ban");
  });

  test("so do the offers of a result, a list and a refusal", async () => {
    const { alice } = world;
    const [owner, late] = await register("tenant", "late");
    const roomId = await owner.createRoom();
    const [remove] = offersIn(await alice.ask(`!admin room block ${roomId} --server main`));
    expect(remove).toBe(`!admin room delete ${roomId} --server main`);
    expect((await alice.ask("!admin room list --server main")).body).toContain("room show N --server main");

    await alice.ask(offersIn(await alice.ask(`!admin room join ${roomId} ${late.userId}`))[0]);
    expect(await isBlocked(roomId)).toBe(false);
  });

  test("a command that spans servers is handed over as it was typed", async () => {
    await Promise.all([register("both"), eu.register("both")]);
    const command = "!admin unlock @both:example.test @both:eu.test";
    expect(offersIn(await world.mod.ask(command)).at(-1)).toBe(command);
  });
});
