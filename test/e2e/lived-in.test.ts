import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { beforeAll, describe, expect, test } from "vitest";
import { type Client, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { until } from "../support/until.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, synapse: { livedIn: true } });
const DAY_MS = 86_400_000;
let lobby: string;
beforeAll(async () => {
  const open = { type: "m.room.guest_access", content: { guest_access: "can_join" } };
  lobby = await world.synapse.admin.createRoom({ initial_state: [open] });
});

/** Whether they can still get a message to the lobby's members, joining it first if they must. */
async function canPost(user: Client): Promise<boolean> {
  try {
    await user.join(lobby);
    return (await world.synapse.admin.event(lobby, await user.send(lobby, "hello"))).sender === user.userId;
  } catch (error) {
    if ([401, 403].includes(error.status)) return false;
    throw error;
  }
}

const tell = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;

describe("a bridge's user", () => {
  test("cannot post while locked, and can after unlock or undo", async () => {
    const puppet = await world.synapse.registerBridged("a");
    expect(await tell("lock bridge_a")).toMatch(/^✔.*suspended too/s);
    expect(await canPost(puppet)).toBe(false);
    await tell("unlock bridge_a");
    expect(await canPost(puppet)).toBe(true);

    const locked = await world.alice.ask("!admin lock bridge_a");
    expect(await canPost(puppet)).toBe(false);
    expect(await tell(`undo ${locked.action}`)).toMatch(/^✔/);
    expect(await canPost(puppet)).toBe(true);
  });

  test("posts again when a timed lock ends", async () => {
    const puppet = await world.synapse.registerBridged("timed");
    expect(await tell("lock bridge_timed --for 1s")).toContain("suspended too");
    await world.alice.waitFor(({ body }) => body.includes("Unlocked @bridge_timed"));
    expect(await canPost(puppet)).toBe(true);
  });

  test.each([
    ["suspend", "lock", "unlock", "unsuspend"],
    ["lock", "suspend", "unlock", "unsuspend"],
    ["suspend", "lock", "unsuspend", "unlock"],
    ["lock", "suspend", "unsuspend", "unlock"],
  ])("stays silent through %s, %s and %s, until %s", async (...commands) => {
    const puppet = await world.synapse.registerBridged(commands.join("_"));
    for (const [index, command] of commands.entries()) {
      expect(await tell(`${command} ${puppet.userId}`)).toMatch(/^✔/);
      expect({ command, posts: await canPost(puppet) }).toEqual({ command, posts: index === 3 });
    }
  });

  test.each(["", "--redact"])("cannot post after deactivate %s", async (flags) => {
    const puppet = await world.synapse.registerBridged(`closed${flags}`);
    expect(await canPost(puppet)).toBe(true);
    const { prompt, done } = await world.alice.confirm(`!admin deactivate ${puppet.userId} ${flags}`);
    expect(prompt.body).toContain("so they stay suspended");
    expect(done.body).toMatch(/^✔/);
    await until("them to leave", async () => {
      return (await world.synapse.admin.state(lobby, "m.room.member", puppet.userId)).membership === "leave";
    });
    expect(await canPost(puppet)).toBe(false);
    expect(await tell(`deactivate ${puppet.userId}`)).toContain("already deactivated");
  });

  test("is refused a shadow ban or a logout, or skipped among others", async () => {
    await world.synapse.registerBridged("b");
    await world.synapse.register("plain");
    for (const command of ["user shadow-ban", "user logout"]) {
      expect(await tell(`${command} bridge_b`)).toMatch(/^✖.*does not stop a bridge's user.*!admin suspend @bridge_b/s);
      expect(await tell(`${command} bridge_b plain --dry-run`)).toMatch(/1 user.*bridge's user: @bridge_b/s);
    }
  });
});

describe("a guest", () => {
  test("is refused a shadow ban or a logout, and stopped by the lock that is named", async () => {
    const guest = await world.synapse.registerGuest();
    for (const command of ["user shadow-ban", "user logout"]) {
      expect(await tell(`${command} ${guest.userId}`)).toMatch(/^✖.*does not stop a guest.*!admin lock @/s);
    }
    expect(await canPost(guest)).toBe(true);
    await tell(`lock ${guest.userId}`);
    expect(await canPost(guest)).toBe(false);
  });

  test.each(["", "--redact"])("has their token refused after deactivate %s", async (flags) => {
    const guest = await world.synapse.registerGuest();
    await world.alice.confirm(`!admin deactivate ${guest.userId} ${flags}`);
    expect((await guest.attempt("GET", `${V3}/account/whoami`)).status).toBe(401);
  });
});

describe("a selection", () => {
  function write(sql: string, rows: unknown[][]): void {
    const db = new Sqlite(join(world.synapse.folder, "homeserver.db"));
    const statement = db.prepare(sql);
    db.transaction(() => rows.map((row) => statement.run(row)))();
    db.close();
  }
  function addUsers(names: string[], daysOld: number): void {
    const created = Math.floor((Date.now() - daysOld * DAY_MS) / 1000);
    write(
      "INSERT INTO users (name, creation_ts) VALUES (?, ?)",
      names.map((name) => [world.synapse.userId(name), created]),
    );
  }
  /** The localparts that a change would get, which `user list` must show too. */
  async function selected(flags: string): Promise<string[]> {
    const plan = await (await world.alice.ask(`!admin suspend ${flags} --dry-run`)).file();
    const list = await (await world.alice.ask(`!admin user list ${flags} --csv`)).file();
    const [planned = [], listed] = [plan, list].map(({ text }) => text.match(/(?<=^'?@)[^:]+/gm) ?? []);
    expect(listed).toEqual(planned);
    return planned;
  }

  test("skips bridges' users and says so, unless --bridged", async () => {
    await world.synapse.register("a_wave");
    await world.synapse.registerBridged("wave");
    expect(await selected("--match *wave --created-since 1h")).toEqual(["a_wave"]);
    expect(await tell("lock --match *wave --dry-run")).toContain("a bridge's (add --bridged): @bridge_wave");
    expect(await selected("--match *wave --bridged")).toEqual(["a_wave", "bridge_wave"]);
    expect(await tell("lock --match *wave --bridged --dry-run")).toMatch(/@bridge_wave\S+ A lock does not stop/);
  });

  test("by --idle-for goes by the last sight, or else by creation", async () => {
    addUsers(["idle_long", "idle_never", "idle_back", "idle_logged_out"], 400);
    addUsers(["idle_new"], 3);
    const seen = (name: string, days: number) => [world.synapse.userId(name), Date.now() - days * DAY_MS];
    write("INSERT INTO devices (user_id, device_id, last_seen) VALUES (?, 'D', ?)", [
      seen("idle_long", 200),
      seen("idle_back", 40),
      seen("idle_logged_out", 200),
    ]);
    write("INSERT INTO user_ips (user_id, access_token, ip, user_agent, last_seen) VALUES (?, '', '', '', ?)", [
      seen("idle_logged_out", 2),
    ]);
    expect(await selected("--idle-for 90d")).toEqual(["idle_long", "idle_never"]);
  });

  test("by --guests takes guests alone", async () => {
    const guest = await world.synapse.registerGuest();
    const names = await selected("--guests");
    expect(names.map(world.synapse.userId)).toContain(guest.userId);
    expect(names.filter((name) => !/^\d+$/.test(name))).toEqual([]);
  });

  test("misses nobody while others are being deactivated", async () => {
    const names = Array.from({ length: 1100 }, (_, n) => `many${String(n).padStart(4, "0")}`);
    addUsers(names, 1);
    const leaving = names.slice(0, 5).map((name) => [world.synapse.userId(name)]);
    const shrink = faults.rewrite((page) => {
      write("UPDATE users SET deactivated = 1 WHERE name = ?", leaving);
      return page;
    });
    world.proxy.once("/v2/users?", shrink);
    const { text } = await (await world.alice.ask("!admin suspend --match many* --bridged --dry-run")).file();
    expect(text.match(/many\d+/g)).toEqual(names);
  });
});

test("an erasure counts the files that stay, and --delete-media deletes them", async () => {
  const [uploader, bystander] = [await world.synapse.register("uploader"), await world.synapse.register("uploader2")];
  const files = [await uploader.upload("a", "one"), await uploader.upload("b", "two")];
  const kept = await bystander.upload("c", "three");
  const { prompt } = await world.alice.confirm("!admin deactivate uploader --erase");
  expect(prompt.body).toMatch(/Erasing leaves 2 files .*--delete-media/);
  expect(`${await bystander.download(files[0])}`).toBe("one");

  const { done } = await world.alice.confirm("!admin deactivate uploader --erase --delete-media");
  expect(done.body).toMatch(/^✔.*2 files deleted/s);
  for (const file of files) await expect(bystander.download(file)).rejects.toThrow("404");
  expect(`${await bystander.download(kept)}`).toBe("three");
});
