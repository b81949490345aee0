import { expect, test } from "vitest";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  synapse: { database: "postgres", livedIn: true },
  config: { limits: { commandsPerMinute: 1000 } },
});

async function exported(command: string, column: string): Promise<unknown[]> {
  const reply = await world.viewer.ask(`!admin ${command} --json`);
  if (/^No \w+ match/.test(reply.body)) return [];
  return JSON.parse((await reply.file()).text).map((row: Record<string, unknown>) => row[column]);
}

test("stats rooms shows sizes on disk once PostgreSQL can estimate them, and says why not before", async () => {
  const { viewer, synapse } = world;
  const roomId = await synapse.admin.createRoom({ name: "Busy" });
  for (let i = 0; i < 30; i++) await synapse.admin.setState(roomId, "test.filler", {}, `${i}`);
  const early = await viewer.ask("!admin stats rooms");
  expect(early.kind).toBe("result");
  expect(early.body).toContain("Ranked by state events: Synapse could not estimate sizes on disk");

  await synapse.analyze();
  expect((await viewer.ask("!admin stats rooms")).body).toMatch(/\n1. ████████ [\d.]+ kB · “Busy”/);
  const { rooms } = await synapse.admin.get("/_synapse/admin/v1/statistics/database/rooms");
  const [largest] = JSON.parse((await (await viewer.ask("!admin stats rooms --json")).file()).text);
  expect(largest).toMatchObject({ room_id: roomId, estimated_bytes: rooms[0].estimated_size });
});

test("a search finds names in any alphabet and any case, and takes no sign for a wildcard", async () => {
  const { synapse } = world;
  const ivan = await synapse.register("ivan", { displayName: "Иван Petrov" });
  const slash = await synapse.register("slash", { displayName: "up\\down" });
  const nick = await synapse.registerBridged("Nick");
  await ivan.upload("note", "note");
  for (const search of ["Иван", "иван", "ИВАН petrov", "ivan:example", ivan.userId]) {
    expect(await exported(`user list ${search}`, "user_id")).toEqual([ivan.userId]);
    expect(await exported(`media usage ${search}`, "user_id")).toEqual([ivan.userId]);
  }
  expect(await exported("user list p\\d", "user_id")).toEqual([slash.userId]);
  expect(await exported(`user list ${nick.userId}`, "user_id")).toEqual([nick.userId]);
  expect(await exported("user list --match bridge_n* --bridged", "user_id")).toEqual([nick.userId]);

  const names = ["Équipe", "Aquipe", "a_b", "a b"];
  for (const name of names) await ivan.createRoom({ name });
  await expect.poll(() => exported("room list", "name")).toEqual(expect.arrayContaining(names));
  expect(await exported("room list équipe", "name")).toEqual(["Équipe"]);
  expect(await exported("room list a_b", "name")).toEqual(["a_b"]);
});

test("an upload that was only begun, and so has no size, comes last", async () => {
  const { synapse } = world;
  const [idle, heavy] = [await synapse.register("idle"), await synapse.register("heavy")];
  for (const user of [idle, heavy]) await user.post("/_matrix/media/v1/create");
  await heavy.upload("large", "x".repeat(500_000));
  const uploaders = await exported("media usage", "user_id");
  expect([uploaders[0], uploaders.at(-1)]).toEqual([heavy.userId, idle.userId]);
  expect(await exported("media list --user heavy --sort size", "bytes")).toEqual([500_000, null]);
});

test("room versions are sorted as numbers", async () => {
  for (const version of ["9", "10"]) await world.synapse.admin.createRoom({ name: "Aged", room_version: version });
  await expect.poll(() => exported("room list Aged --sort version", "version")).toEqual(["10", "9"]);
});

test.each([
  "user show @jörg:elsewhere.test",
  "report list --about @jörg:elsewhere.test",
  "job tasks --target @jörg:elsewhere.test",
  "federation list ü",
  "media usage --since 100y",
  "user activity viewer --since 100y",
])("%s is answered, though Synapse would refuse the value as a filter", async (command) => {
  expect((await world.viewer.ask(`!admin ${command}`)).kind).toBe("result");
});
