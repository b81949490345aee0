import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { beforeAll, describe, expect, test } from "vitest";
import { type Client, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, start: false });
const HOUR = 3_600_000;
const STATUS = "/background_updates/status";
let bob: Client;
let busy: string;
let stray: string;
let newest: string;

const admin = (target: string) => world.synapse.admin.get(`/_synapse/admin/v1${target}`);
const backoffOf = async (name: string) => (await admin(`/federation/destinations/${name}`)).retry_last_ts;
const dayOf = (ago: number) => new Date(Date.now() - ago * 24 * HOUR).toISOString().slice(0, 10);

/** The test server talks to no other, so what federation would have left behind is written into its database. */
function seed(database: Sqlite.Database) {
  const destination = database.prepare(
    "INSERT INTO destinations (destination, failure_ts, retry_last_ts, retry_interval, last_successful_stream_ordering) VALUES (?, ?, ?, ?, ?)",
  );
  destination.run("good.test", null, 0, 0, 1_000_000);
  destination.run("down.test", Date.now() - 72 * HOUR, Date.now() - HOUR, 6 * HOUR, null);
  destination.run("gone.test", Date.now() - 900 * HOUR, Date.now() - HOUR, 2 ** 62, null);
  database.prepare("INSERT INTO destination_rooms VALUES ('good.test', ?, 1)").run(busy);
  database.prepare("INSERT INTO event_forward_extremities VALUES (?, ?)").run(stray, busy);
  database
    .prepare(
      "INSERT INTO remote_media_cache (media_origin, media_id, media_length, created_ts, filesystem_id) VALUES ('good.test', 'far', 5000, ?, 'abcdefgh')",
    )
    .run(Date.now());
  database.prepare("UPDATE room_stats_current SET joined_members = 99 WHERE room_id = ?").run(busy);
  database.exec("DELETE FROM user_directory; DELETE FROM user_directory_search");
}

beforeAll(async () => {
  const { synapse, bot } = world;
  bob = await synapse.register("bob");
  busy = await bob.createRoom({ name: "Busy" });
  stray = await bob.send(busy, "a loose end");
  for (let i = 0; i < 15; i++) newest = await bob.setState(busy, "test.filler", {}, `${i}`);
  await bob.upload("note.txt", "x".repeat(3_000));
  await until("the statistics", async () => (await synapse.room(busy)).state_events > 20);
  await synapse.restart(async () => {
    const database = new Sqlite(join(synapse.folder, "homeserver.db"));
    seed(database);
    database.close();
  });
  await bot.start();
});

describe("federation", () => {
  test("list, show and rooms tell the failing from the healthy", async () => {
    const { viewer } = world;
    expect((await viewer.ask("!admin federation list --limit 2 --page 2")).body).toContain("✔ good.test");
    const failing = (await viewer.ask("!admin federation list --failing")).body;
    expect(failing).toContain("(2)\n1. 🔴 down.test · first failed 3 days ago · next try in 5 hours");
    expect(failing).toMatch(/gone.test.*no further try/);
    expect((await (await viewer.ask("!admin federation list --csv")).file()).text).toContain("gone.test,true");
    expect((await viewer.ask("!admin federation list --sort failed")).body).toMatch(/down.test.*gone.test.*good.test/s);
    expect((await viewer.ask("!admin federation list --sort backoff")).body).toMatch(
      /gone.test.*down.test.*good.test/s,
    );
    expect((await viewer.ask("!admin federation show down.test")).body).toContain("federation reset down.test");
    expect((await viewer.ask("!admin federation show good.test")).body).toContain("1 shared room");
    expect((await viewer.ask("!admin federation rooms good.test")).body).toContain("“Busy”");
    expect((await viewer.ask("!admin federation rooms new.test")).body).toContain("never federated with new.test");
  });

  test("reset clears a backoff, also when its answer is lost, and refuses where there is none", async () => {
    const { mod, alice, proxy } = world;
    expect((await mod.ask("!admin federation reset good.test")).body).toContain("not backing off");
    proxy.once("/reset_connection", faults.dropAfter());
    expect((await mod.ask("!admin federation reset down.test")).kind).toBe("result");
    expect(await backoffOf("down.test")).toBe(0);
    expect((await alice.confirm("!admin federation reset --failing")).prompt.body).toContain("1 server");
    expect(await backoffOf("gone.test")).toBe(0);
  });

  test("a remote file can be quarantined, but neither protected nor deleted", async () => {
    const { alice } = world;
    expect((await alice.ask("!admin media show mxc://good.test/far")).body).toContain("Fetched from good.test");
    for (const verb of ["protect", "delete"]) {
      expect((await alice.ask(`!admin media ${verb} mxc://good.test/far`)).body).toContain("a remote file");
    }
    await alice.ask("!admin media quarantine mxc://good.test/far");
    expect((await admin("/media/good.test/far")).media_info.quarantined_by).toBe(world.botId);
  });
});

test("extremities are listed, and pruned to the newest", async () => {
  expect((await world.viewer.ask(`!admin room extremities ${busy}`)).body).toContain("Forward extremities (2)");
  const { prompt, done } = await world.alice.confirm(`!admin room prune-extremities ${busy}`);
  expect(prompt.body).toContain("2 forward extremities; the newest stays");
  expect(done.body).toContain("1 forward extremity dropped");
  expect((await admin(path`/rooms/${busy}/forward_extremities`)).count).toBe(1);
  const next = await bob.send(busy, "the room goes on");
  expect((await admin(path`/fetch_event/${next}`)).event.prev_events).toEqual([newest]);
  expect((await bob.event(busy, stray)).content.body).toBe("a loose end");
});

describe("stats", () => {
  test("the overview counts what the server has", async () => {
    const { total } = await world.synapse.admin.get("/_synapse/admin/v2/users");
    expect((await world.viewer.ask("!admin stats")).body).toMatch(
      new RegExp(`• ${total} active users\n• 2 rooms\n• .* kB in \\d+ uploads?\n• 3 other known servers`),
    );
  });

  test("on SQLite, rooms are ranked by state events, with the reason", async () => {
    const { body } = await world.viewer.ask("!admin stats rooms");
    expect(body).toContain(`(2)\n1. ████████ ${(await world.synapse.room(busy)).state_events} state events · “Busy”`);
    expect(body).toContain("this server runs on SQLite");
  });

  test("regenerate mends a wrong count", async () => {
    expect((await world.synapse.room(busy)).joined_members).toBe(99);
    const { done } = await world.alice.confirm("!admin stats regenerate");
    expect(done.body).toContain("Regenerated the room statistics");
    expect((await world.synapse.room(busy)).joined_members).toBe(1);
  });

  test("history says so with one count, and draws several with their gaps", async () => {
    const { viewer, bot } = world;
    expect((await viewer.ask("!admin stats history")).body).toMatch(/Rooms: 2 on .*\nThat is the only count/);
    await bot.stop();
    const database = new Sqlite(join(bot.dataDir, "steward.db"));
    const sample = database.prepare("INSERT INTO samples (server, day, users, rooms) VALUES ('main', ?, ?, ?)");
    for (const ago of [10, 9, 8, 7, 3, 2]) sample.run(dayOf(ago), 1, 2 + ago);
    database.close();
    await bot.start();
    const { body, html } = await viewer.ask("!admin stats history");
    expect(body).toContain(`Rooms: 2 (−10 since ${dayOf(10)})`);
    expect(html).toMatch(/<pre>.*█.*··/s);
    expect((await viewer.ask("!admin stats history --since 5d")).body).toContain(`(−3 since ${dayOf(3)})`);
  });
});

describe("background updates", () => {
  test("pause can be undone, and keeps jobs from being queued meanwhile", async () => {
    const { mod, alice } = world;
    const enabled = async () => (await admin("/background_updates/enabled")).enabled;
    const paused = await mod.ask("!admin background pause");
    expect(await enabled()).toBe(false);
    expect((await mod.ask("!admin background status")).body).toContain("paused");
    expect((await alice.ask("!admin stats regenerate")).body).toContain("background resume");
    await mod.ask(`!admin undo ${paused.action}`);
    expect(await enabled()).toBe(true);
    await mod.ask("!admin background pause");
    await mod.ask("!admin background resume");
    expect(await enabled()).toBe(true);
  });

  test("a job is followed past an empty status and a pause, to its real end", async () => {
    const { alice, proxy, synapse } = world;
    const search = async () => (await bob.post(`${V3}/user_directory/search`, { search_term: "bob" })).results;
    expect(await search()).toEqual([]);
    const prompt = await alice.ask("!admin background run regenerate-directory");
    await synapse.admin.post("/_synapse/admin/v1/background_updates/enabled", { enabled: false });
    proxy.once(STATUS, faults.reply(200, { enabled: true, current_updates: {} }));
    const before = proxy.count(STATUS);
    await alice.reactTo(prompt, "✅");
    await expect.poll(() => proxy.count(STATUS)).toBeGreaterThan(before + 3);
    expect((await alice.ask(`!admin job show ${prompt.action}`)).body).toContain("running");

    await alice.ask("!admin background resume");
    expect((await alice.final(prompt)).kind).toBe("result");
    expect(await search()).toMatchObject([{ user_id: bob.userId }]);
  });

  test("status names the running update, and that job is not started twice", async () => {
    const update = { name: "event_resign", total_item_count: 1200, total_duration_ms: 4000 };
    world.proxy.on(STATUS, faults.reply(200, { enabled: true, current_updates: { master: update } }), 2);
    expect((await world.viewer.ask("!admin background status")).body).toContain("event_resign · 1,200 items in 4 s");
    expect((await world.alice.ask("!admin background run event_resign")).body).toContain("already running");
  });

  test("a job whose answer is lost is followed if it is seen running, and never sent twice", async () => {
    const { alice, proxy } = world;
    const prompt = await alice.ask("!admin stats regenerate");
    const sent = proxy.count("/start_job");
    const running = { master: { name: "populate_stats_process_rooms" } };
    proxy.once("/start_job", faults.dropAfter());
    proxy.once(STATUS, faults.reply(200, { enabled: true, current_updates: running }));
    expect((await alice.approve(prompt)).body).toContain("Regenerated");
    expect(proxy.count("/start_job")).toBe(sent + 1);
  });

  test("event_resign takes only a well-formed key", async () => {
    const { alice, proxy } = world;
    const run = "!admin background run event_resign --old-key";
    expect((await alice.ask(`${run} oops`)).body).toContain("not a verify key");
    const key = `ed25519:a_old ${"A".repeat(43)}`;
    expect((await alice.confirm(`${run} ${key}`)).done.kind).toBe("result");
    expect(proxy.calls("/start_job").at(-1)).toMatchObject({ status: 200, body: { old_key: key } });
  });
});
