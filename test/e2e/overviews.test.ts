import { join } from "node:path";
import Database from "better-sqlite3";
import { afterAll, beforeAll, expect, test } from "vitest";
import { path } from "../support/client.js";
import { withElement } from "../support/element.js";
import type { Reply } from "../support/reply.js";
import { useWorld } from "../support/use-world.js";

const DAY_MS = 86_400_000;
const ADMIN = "/_synapse/admin/v1";
const world = useWorld({ operators: { alice: "admin" }, encrypted: true, start: false });
let alice: Awaited<ReturnType<typeof withElement>>;
let abandoned: string;

beforeAll(async () => {
  const { synapse, bot } = world;
  const [bob, gone] = await Promise.all([synapse.register("bob"), synapse.register("gone")]);
  await Promise.all([bob.upload("kept", Buffer.alloc(9_000, "k")), gone.upload("left", Buffer.alloc(4_000, "l"))]);
  await synapse.admin.post(ADMIN + path`/deactivate/${gone.userId}`);
  const tangled = await bob.createRoom({ name: "<b>日本語</b> שלום 🎉" });
  for (let n = 0; n < 6; n++) await bob.send(tangled, "Hello");
  abandoned = await bob.createRoom();
  await bob.leave(abandoned);
  await synapse.admin.post(`${ADMIN}/registration_tokens/new`, { token: "dead", uses_allowed: 0 });
  await synapse.admin.post(`${ADMIN}/registration_tokens/new`, { token: "alive" });
  const db = new Database(join(synapse.folder, "homeserver.db"));
  db.prepare("UPDATE users SET creation_ts = creation_ts - 10 * 86400 WHERE name = ?").run(bob.userId);
  const device = db.prepare("INSERT INTO devices (user_id, device_id, last_seen, hidden) VALUES (?, 'OLD', ?, 0)");
  device.run(bob.userId, Date.now() - 200 * DAY_MS);
  db.prepare(
    "INSERT OR IGNORE INTO event_forward_extremities SELECT event_id, room_id FROM events WHERE room_id = ?",
  ).run(tangled);
  db.close();
  alice = await withElement(world.alice);
  await bot.start();
});
afterAll(() => alice?.close());

const rowOf = ({ body }: Reply, name: string) =>
  body
    .split("\n")
    .find((line) => line.includes(name))
    ?.trim()
    .split(/ {2,}/)
    .slice(1);

test("a first digest fits 40 columns, gives what the server can tell, and says what is missing", async () => {
  const digest = await alice.ask("!admin digest");
  expect(rowOf(digest, "Sign-ups")).toEqual(["4", "1"]);
  expect(rowOf(digest, "Rooms in all")).toEqual(["3", "–"]);
  expect(digest.body).toContain("Steward has no count");
  expect(digest.body).toContain("Reports: filed then, and still open");
  expect(digest.body.split("\n").filter((line) => line.length > 40)).toEqual([]);
});

test.each(["stats history", "stats rooms", "media usage"])("%s --chart is a true, encrypted image", async (command) => {
  const reply = await alice.ask(`!admin ${command} --chart`);
  expect(reply).toMatchObject({ kind: "result", content: { msgtype: "m.image", file: { v: "v2" } } });
  const { bytes } = await reply.file();
  expect(bytes.subarray(1, 4).toString()).toBe("PNG");
  const [w, h] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20)];
  expect(reply.content.info).toEqual({ w, h, size: bytes.length, mimetype: "image/png" });
  expect(reply.body).toMatch(/Sign-ups: 5 since|\d+ state events|9 kB · 1 file · @bob/);
});

test("cleanup says what could go, and each tap leads to a prompt that removes just that", async () => {
  const { synapse } = world;
  const answer = await alice.ask("!admin cleanup");
  for (const part of ["cannot tell its size", "rooms: 1, size unknown", "4 kB in 1 file", "days: 1", "tokens: 1"])
    expect(answer.body).toContain(part);
  for (const key of ["🌐", "🚪", "📁", "📱", "🎟️", "🪢"]) {
    const done = await alice.approve(await alice.answer(await alice.reactTo(answer, key)));
    expect(done.kind, done.body).toBe("result");
  }
  const { users } = await synapse.admin.get(`${ADMIN}/statistics/users/media`);
  const uploaders = users.map(({ user_id }) => user_id);
  expect([uploaders.includes(synapse.userId("bob")), uploaders.includes(synapse.userId("gone"))]).toEqual([
    true,
    false,
  ]);
  expect((await synapse.admin.get(`${ADMIN}/registration_tokens`)).registration_tokens).toMatchObject([
    { token: "alive" },
  ]);
  expect(await synapse.room(abandoned)).toBeUndefined();
  expect((await alice.ask("!admin cleanup")).body.match(/: none/g)).toHaveLength(5);
});

test("a later digest sets Steward's counts and changes beside those of then", async () => {
  const db = new Database(join(world.bot.dataDir, "steward.db"));
  const day = new Date(Date.now() - 2 * DAY_MS).toISOString().slice(0, 10);
  db.prepare("INSERT INTO samples VALUES ('main', ?, 9, 8, '[6, 7]', 1)").run(day);
  db.close();
  const digest = await alice.ask("!admin digest --since 2d");
  expect(["Active users", "Rooms in all", "Failing"].map((name) => rowOf(digest, name)?.[1])).toEqual(["7", "8", "1"]);
  expect(rowOf(digest, "Steward changes")?.[0]).toBe("6");
});
