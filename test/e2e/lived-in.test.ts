import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { beforeAll, describe, expect, test } from "vitest";
import { type Client, login, path, V3 } from "../support/client.js";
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

describe("an ordinary user", () => {
  test("has their token and their login refused while locked", async () => {
    const user = await world.synapse.register("shut");
    await tell("lock shut");
    expect(await canPost(user)).toBe(false);
    const session = await login(user.url, "shut", user.password).catch(() => user);
    await expect(session.get(`${V3}/sync`)).rejects.toThrow("M_USER_LOCKED");
    await tell("unlock shut");
    expect(await canPost(user)).toBe(true);
  });

  test("reads but cannot post while suspended", async () => {
    const user = await world.synapse.register("muted");
    await user.join(lobby);
    await tell("suspend muted");
    expect(await canPost(user)).toBe(false);
    expect((await user.event(lobby, await world.synapse.admin.send(lobby, "news"))).content.body).toBe("news");
    await tell("unsuspend muted");
    expect(await canPost(user)).toBe(true);
  });

  test("seems to post under a shadow ban, and reaches nobody", async () => {
    const user = await world.synapse.register("shady");
    await user.join(lobby);
    await tell("user shadow-ban shady");
    await expect(world.synapse.admin.event(lobby, await user.send(lobby, "spam"))).rejects.toThrow("404");
    await tell("user unshadow-ban shady");
    expect(await canPost(user)).toBe(true);
  });

  test("is slowed by a rate limit", async () => {
    const user = await world.synapse.register("hasty");
    await user.join(lobby);
    await tell("user ratelimit hasty --per-second 1 --burst 1");
    const send = (n: number) => user.attempt("PUT", `${V3}/rooms/${lobby}/send/m.test/${n}`, {});
    expect((await Promise.all([1, 2, 3, 4, 5, 6].map(send))).map(({ status }) => status)).toContain(429);
  });

  test("has the admin API from promote until demote", async () => {
    const user = await world.synapse.register("deputy");
    const status = async () => (await user.attempt("GET", "/_synapse/admin/v2/users")).status;
    await world.alice.confirm("!admin user promote deputy");
    expect(await status()).toBe(200);
    await world.alice.confirm("!admin user demote deputy");
    expect(await status()).toBe(403);
  });

  test("is gone after an erasure: no token, no login, no profile, and nothing for a later joiner", async () => {
    const user = await world.synapse.register("erased", { displayName: "Old Name" });
    await user.join(lobby);
    const eventId = await user.send(lobby, "secret");
    await world.alice.confirm("!admin deactivate erased --erase");
    expect(await canPost(user)).toBe(false);
    await expect(login(user.url, "erased", user.password)).rejects.toThrow("403");
    const newcomer = await world.synapse.register("newcomer");
    await newcomer.join(lobby);
    expect((await newcomer.event(lobby, eventId)).content).toEqual({});
    expect((await newcomer.find(`${V3}/profile/${user.userId}`))?.displayname).toBeUndefined();
  });

  test("is not called deactivated on a 200 that is not the server's own", async () => {
    const user = await world.synapse.register("stubborn");
    await user.join(lobby);
    world.proxy.once(`/deactivate/${user.userId}`, faults.reply(200, {}));
    const { done } = await world.alice.confirm("!admin deactivate stubborn");
    expect(done.body).toMatch(/^✔.*out of any rooms in the background/s);
    expect(await canPost(user)).toBe(false);
  });

  test("is not called locked when the server accepts the call and does nothing", async () => {
    const user = await world.synapse.register("slippery");
    world.proxy.once(`PUT /_synapse/admin/v2/users/${user.userId}`, faults.reply(200));
    expect(await tell("lock slippery")).toMatch(/^🔴.*reads back as it was/s);
  });
});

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
    for (const command of ["unsuspend", "unlock"]) {
      expect(await tell(`${command} ${puppet.userId}`)).toContain("!admin reactivate");
    }
    expect(await canPost(puppet)).toBe(false);
  });

  test("is refused a shadow ban or a logout, or skipped among others", async () => {
    await world.synapse.registerBridged("b");
    await world.synapse.register("plain");
    for (const command of ["user shadow-ban", "user logout"]) {
      expect(await tell(`${command} bridge_b`)).toMatch(
        /^🔴.*does not stop a bridge's user.*!admin suspend @bridge_b/s,
      );
      expect(await tell(`${command} bridge_b plain --dry-run`)).toMatch(/1 user.*bridge's user: @bridge_b/s);
    }
  });
});

describe("a guest", () => {
  test("is refused a shadow ban or a logout, and stopped by the lock that is named", async () => {
    const guest = await world.synapse.registerGuest();
    for (const command of ["user shadow-ban", "user logout"]) {
      expect(await tell(`${command} ${guest.userId}`)).toMatch(/^🔴.*does not stop a guest.*!admin lock @/s);
    }
    expect(await canPost(guest)).toBe(true);
    await tell(`lock ${guest.userId}`);
    expect(await canPost(guest)).toBe(false);
  });

  test.each(["", "--redact"])("has their token refused after deactivate %s", async (flags) => {
    const guest = await world.synapse.registerGuest();
    await world.alice.confirm(`!admin deactivate ${guest.userId} ${flags}`);
    expect(await tell(`unlock ${guest.userId}`)).toContain("until they are reactivated");
    expect((await guest.attempt("GET", `${V3}/account/whoami`)).status).toBe(401);
  });
});

test("prompts say what a password, a promotion or a device's deletion does not do to a bridge's user or a guest", async () => {
  const [puppet, guest] = [await world.synapse.registerBridged("c"), await world.synapse.registerGuest()];
  expect(await tell(`user reset-password ${guest.userId} --dry-run`)).toContain("does not shut out a guest");
  expect(await tell(`user promote ${guest.userId}`)).toMatch(/^🔴.*a guest/);
  expect(await tell(`user promote ${puppet.userId} --dry-run`)).toContain(
    "Their bridge can then act as a server admin",
  );
  await tell(`device create ${puppet.userId} BRIDGE`);
  expect(await tell(`device delete ${puppet.userId} BRIDGE --dry-run`)).toContain("does not shut out a bridge's user");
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

  test("by --idle-for goes by the last sight, or else by the last event in a room, or else by creation", async () => {
    addUsers(["idle_long", "idle_never", "idle_back", "idle_logged_out", "idle_forgotten"], 400);
    await world.synapse.admin.post(path`/_synapse/admin/v1/join/${lobby}`, {
      user_id: world.synapse.userId("idle_forgotten"),
    });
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
