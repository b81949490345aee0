import { describe, expect, test } from "vitest";
import { type Client, path, V3 } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { postEverything, standingIn, stillReadable } from "../support/room-watch.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true, synapse: { livedIn: true } });
const admin = (target: string) => world.synapse.admin.get(`/_synapse/admin/v1${target}`);

/** A user with a message in each of two rooms of version 10, one of which they have left. */
async function spammer(name: string) {
  const { admin: witness, register } = world.synapse;
  const user = await register(name);
  const post = async () => {
    const roomId = await user.join(await witness.createRoom({ room_version: "10" }));
    const eventId = await user.send(roomId, "spam");
    return { roomId, eventId, body: async () => (await witness.event(roomId, eventId)).content.body };
  };
  const [stayed, left] = await Promise.all([post(), post()]);
  await user.leave(left.roomId);
  return { user, stayed, left, bodies: () => Promise.all([stayed.body(), left.body()]) };
}

const suspend = (user: Client) =>
  world.synapse.admin.put(path`/_synapse/admin/v1/suspend/${user.userId}`, { suspend: true });

test("suspend can be undone, lifted by hand, or lift itself", async () => {
  const { mod, synapse } = world;
  await synapse.register("loud");
  const suspended = async () => (await synapse.user("loud")).suspended;
  const done = await mod.ask("!admin suspend loud");
  expect(await suspended()).toBe(true);
  await mod.ask(`!admin undo ${done.action}`);
  expect(await suspended()).toBe(false);
  await mod.ask("!admin suspend loud");
  await mod.ask("!admin unsuspend loud");
  expect(await suspended()).toBe(false);
  expect((await mod.ask("!admin suspend loud --for 1s")).body).toContain("will unsuspend");
  await mod.waitFor((reply) => reply.body.includes("time is up"));
  expect(await suspended()).toBe(false);
});

test("a shadow ban is set, lifted, and set again by undo", async () => {
  const { mod, synapse } = world;
  await synapse.register("shady");
  await mod.ask("!admin user shadow-ban shady");
  expect((await mod.ask("!admin user list --shadow-banned")).body).toMatch(/^[^@]*@shady:[^@]*$/);
  const done = await mod.ask("!admin user unshadow-ban shady");
  expect((await synapse.user("shady")).shadow_banned).toBe(false);
  await mod.ask(`!admin undo ${done.action}`);
  expect((await synapse.user("shady")).shadow_banned).toBe(true);
});

test("user ratelimit shows, sets, resets and undoes, and never lifts a limit by accident", async () => {
  const { mod, synapse } = world;
  const { userId } = await synapse.register("fast");
  const override = () => admin(path`/users/${userId}/override_ratelimit`);
  expect((await mod.ask("!admin user ratelimit fast")).body).toContain("the server's default");
  expect((await mod.ask("!admin user ratelimit fast --burst 5")).body).toContain("needs --per-second");
  await mod.ask("!admin user ratelimit fast --per-second 2");
  expect(await override()).toEqual({ messages_per_second: 2, burst_count: 10 });
  expect((await mod.ask("!admin user ratelimit fast")).body).toContain("2 messages a second, in bursts of 10");
  const lifted = await mod.ask("!admin user ratelimit fast --unlimited");
  expect(await override()).toEqual({ messages_per_second: 0, burst_count: 0 });
  await mod.ask(`!admin undo ${lifted.action}`);
  expect(await override()).toEqual({ messages_per_second: 2, burst_count: 10 });
  await mod.ask("!admin user ratelimit fast --reset");
  expect(await override()).toEqual({});
  expect((await mod.ask("!admin user ratelimit steward --reset")).body).toContain("own account");
});

test("user features shows, switches and undoes", async () => {
  const { mod, synapse } = world;
  const keen = await synapse.register("keen");
  const roomId = await keen.createRoom();
  const features = async () => {
    const { unstable_features: offered } = await keen.get("/_matrix/client/versions");
    const { rooms } = await keen.get(`${V3}/sync?org.matrix.msc4222.use_state_after=true`);
    return {
      msc3881: offered["org.matrix.msc3881"],
      msc4222: "org.matrix.msc4222.state_after" in rooms.join[roomId],
    };
  };
  const done = await mod.ask("!admin user features keen --enable MSC3881 --enable msc4222");
  expect(await features()).toEqual({ msc3881: true, msc4222: true });
  expect((await mod.ask("!admin user features keen")).body).toMatch(/msc3881: on.*\n.*msc3575: off/);
  await mod.ask(`!admin undo ${done.action}`);
  expect(Object.values(await features())).toEqual([false, false]);
  expect((await mod.ask("!admin user features keen --enable msc1")).body).toContain("msc3881, msc3575");
});

test("user renew says so when accounts do not expire", async () => {
  const { mod, synapse } = world;
  await synapse.register("ageless");
  expect((await mod.ask("!admin user renew ageless")).body).toMatch(/failed.*do not expire/s);
  expect((await mod.ask("!admin user renew ageless --until 1d")).body).toMatch(/failed.*do not expire/s);
});

describe("user redact", () => {
  test("reaches rooms that were left, as a job that starts once though its answer is lost", async () => {
    const { mod, proxy, synapse } = world;
    const { user, stayed, bodies } = await spammer("gone");
    const start = `POST /_synapse/admin/v1/user/${user.userId}/redact`;
    proxy.once(start, faults.dropAfter());
    const { done } = await mod.confirm("!admin user redact gone --reason adverts");
    expect(done.body).toContain("Redacted the messages of @gone:example.test.");
    expect(await bodies()).toEqual([undefined, undefined]);
    expect(proxy.count(start)).toBe(1);
    expect(proxy.calls(start)[0]?.body.limit).toBeGreaterThan(1_000_000);
    const { unsigned } = await synapse.admin.event(stayed.roomId, stayed.eventId);
    expect(unsigned.redacted_because.content.reason).toBe("adverts");
    expect((await mod.ask("!admin job list")).body).toContain(`#${done.action}`);
  });

  test("keeps to --room and --before, and leaves --use-admin to an admin", async () => {
    const { mod } = world;
    const { stayed, bodies } = await spammer("picky");
    expect((await mod.ask("!admin user redact picky --room !nowhere:example.test")).body).toContain("There is no room");
    expect((await mod.confirm("!admin user redact picky --before 1h")).done.body).toContain("0 messages redacted");
    const { done } = await mod.confirm(`!admin user redact picky --room ${await world.synapse.admin.createRoom()}`);
    expect(done.body).toContain("0 messages redacted");
    expect(done.body).not.toContain("1 room");
    expect((await mod.ask("!admin user redact picky --use-admin")).body).toContain("needs the admin role");
    expect(await bodies()).toEqual(["spam", "spam"]);
    await mod.confirm(`!admin user redact picky --room ${stayed.roomId}`);
    expect(await bodies()).toEqual([undefined, "spam"]);
    await world.alice.confirm("!admin user redact picky --use-admin");
    expect(await bodies()).toEqual([undefined, undefined]);
  });

  test("by a moderator counts what only an admin can have removed", async () => {
    const { alice, mod, synapse } = world;
    const { user, stayed } = await spammer("varied");
    await postEverything(user, stayed.roomId);
    const { prompt, done } = await mod.confirm("!admin user redact varied");
    expect(prompt.body).toContain("needs the admin role");
    expect(done.body).toMatch(/^⚠️.*Redacted 4 messages.*Still there: 2 messages and 1 other event, in 1 room/s);
    expect((await alice.confirm("!admin user redact varied")).done.body).toMatch(
      /^✔.*Redacted 2 messages and 1 other/s,
    );
    expect(await stillReadable(synapse.admin, stayed.roomId, user.userId)).toEqual([]);
  });

  test("takes exactly the newest --limit events, whatever their type", async () => {
    const { alice, synapse } = world;
    const user = await synapse.register("prolific");
    const roomId = await user.join(await synapse.admin.createRoom());
    await Promise.all(Array.from({ length: 104 }, (_, n) => user.send(roomId, `spam ${n}`)));
    await user.send(roomId, { body: "spam" }, "m.sticker");
    const { done } = await alice.confirm("!admin user redact prolific --limit 102");
    expect(done.body).toMatch(/^✔.*Redacted 102 messages in 1 room/s);
    expect(await stillReadable(synapse.admin, roomId, user.userId)).toEqual(Array(3).fill("m.room.message"));
  });

  test("works on a suspended user, whose timed suspension goes on", async () => {
    const { mod, synapse } = world;
    const { bodies } = await spammer("muted");
    await mod.ask("!admin suspend muted --for 1d");
    await mod.confirm("!admin user redact muted");
    expect(await bodies()).toEqual([undefined, undefined]);
    expect(await synapse.user("muted")).toMatchObject({ suspended: true, locked: false });
    expect((await mod.ask("!admin job list")).body).toMatch(/⏰.*Unsuspend @muted/);
  });

  test("goes by the lock and the suspension as they are when it runs", async () => {
    const { mod, synapse } = world;
    const [late, early] = [await spammer("late"), await spammer("early")];
    await suspend(early.user);
    const prompt = await mod.ask("!admin user redact late early");
    await suspend(late.user);
    await mod.ask("!admin lock early");
    expect((await mod.approve(prompt)).body).toMatch(/^✔.*4 messages redacted/s);
    expect([...(await late.bodies()), ...(await early.bodies())].filter(Boolean)).toEqual([]);
    expect(await synapse.user("late")).toMatchObject({ suspended: true, locked: false });
    expect(await synapse.user("early")).toMatchObject({ suspended: true, locked: true });
  });

  test("reads its work back in the admin room too, whose messages the server layer withholds", async () => {
    const eventId = await world.viewer.say("spam");
    expect((await world.alice.confirm("!admin user redact viewer")).done.body).toMatch(/^✔.*Redacted \d+ message/s);
    expect((await world.alice.event(world.roomId, eventId)).content).toEqual({});
  });

  test("for a remote user, asks for rooms rather than report an empty success", async () => {
    expect((await world.mod.ask("!admin user redact @x:remote.test")).body).toContain("Name rooms with --room");
  });
});

test("deactivate --redact reaches rooms that were left, and leaves no lock behind", async () => {
  const { alice, synapse } = world;
  const { bodies } = await spammer("quit");
  const { prompt, done } = await alice.confirm("!admin deactivate quit --redact --erase");
  expect(prompt.body).toContain("Logs out 1 device");
  expect(done.body).toMatch(/^✔/);
  expect(await bodies()).toEqual([undefined, undefined]);
  expect(await synapse.user("quit")).toMatchObject({ deactivated: true, erased: true, locked: false });
});

describe("takedown", () => {
  test("does it all on one approval, even to a user who was suspended meanwhile", async () => {
    const { alice, synapse, proxy } = world;
    const { user, bodies } = await spammer("bad");
    const mxc = await user.upload("advert.txt", "buy");
    const prompt = await alice.ask("!admin takedown bad --erase");
    await suspend(user);
    proxy.reset();
    const done = await alice.approve(prompt);
    expect(done.body).toMatch(/^✔.*Took down and erased @bad/);
    expect(await bodies()).toEqual([undefined, undefined]);
    await expect(synapse.admin.download(mxc)).rejects.toThrow("404");
    expect(await synapse.user("bad")).toMatchObject({ locked: true, deactivated: true, erased: true });
    const changes = proxy.calls(/^(PUT|POST) \/_synapse/).map((call) => call.path);
    expect(changes.join(" ")).toMatch(/v2\/users.*suspend.*redact.*quarantine.*deactivate/);
    expect(alice.replies(prompt.command ?? "").filter(({ kind }) => kind !== "progress")).toHaveLength(2);
  });

  test("removes posts of every type, withdraws invitations, deletes files, and says what it did", async () => {
    const { alice, synapse, botId } = world;
    const { user, stayed } = await spammer("versatile");
    const victim = await synapse.register("victim");
    const file = await postEverything(user, stayed.roomId);
    const trap = await user.createRoom({ preset: "private_chat", name: "spam", invite: [victim.userId] });
    const { prompt, done } = await alice.confirm("!admin takedown versatile --delete-media");
    expect(prompt.body).toContain(`“spam” (${trap.slice(0, 9)}…) · private`);
    expect(done.body).toMatch(
      /^✔.*Redacted 6 messages and \d+ other events in 3 rooms. Withdrew 1 invitation.*1 file deleted/s,
    );
    expect(await stillReadable(synapse.admin, stayed.roomId, user.userId)).toEqual([]);
    expect((await victim.get(`${V3}/sync`)).rooms?.invite).toBeUndefined();
    await expect(synapse.admin.download(file)).rejects.toThrow("404");
    expect(await standingIn(synapse, stayed.roomId, botId)).toEqual({ membership: "leave", level: undefined });
    expect((await admin(path`/users/${botId}/joined_rooms`)).joined_rooms).not.toContain(trap);
  });

  test("when the server's redaction fails, clears public rooms itself, and counts what stays in private ones", async () => {
    const { alice, synapse, proxy } = world;
    const { user, bodies } = await spammer("tough");
    const den = await synapse.admin.createRoom({ preset: "private_chat", invite: [user.userId] });
    await user.send(await user.join(den), "spam");
    proxy.once(`/user/${user.userId}/redact`, faults.reply(500, { errcode: "M_UNKNOWN", error: "disk full" }));
    const { done } = await alice.confirm("!admin takedown tough");
    expect(done.body).toMatch(/but not fully.*Still there: 1 message, in 1 room.*disk full/s);
    expect(await bodies()).toEqual([undefined, undefined]);
    expect((await synapse.user("tough")).deactivated).toBe(true);
  });

  test("has the server redact in a room that Steward cannot read, and says that it could not check", async () => {
    const { alice, proxy } = world;
    const { stayed, bodies } = await spammer("vast");
    const rule = proxy.on(
      `/rooms/${stayed.roomId}/messages`,
      faults.reply(500, { errcode: "M_UNKNOWN", error: "Slow" }),
    );
    const { prompt, done } = await alice.confirm("!admin takedown vast");
    rule.remove();
    expect(prompt.body).toContain("could not read 1 room");
    expect(done.body).toMatch(/^⚠️.*1 room could not be read/s);
    expect(await bodies()).toEqual([undefined, undefined]);
  });

  test("stops a bridge's user and a guest, and counts one with a server-notices room as done", async () => {
    const { alice, synapse } = world;
    const open = { type: "m.room.guest_access", content: { guest_access: "can_join" } };
    const roomId = await synapse.admin.createRoom({ room_version: "10", initial_state: [open] });
    const users = [
      await synapse.registerBridged("ad"),
      await synapse.registerGuest(),
      await synapse.register("warned"),
    ];
    for (const user of users) await user.send(await user.join(roomId), "spam");
    await alice.ask("!admin notice send warned Stop");
    await alice.ask(`!admin lock ${users[0]?.userId}`);
    const { done } = await alice.confirm(`!admin takedown ${users.map(({ userId }) => userId).join(" ")}`);
    expect(done.body).toMatch(/^✔.*Took down 3 users.*\n3 messages redacted/);
    for (const user of users) {
      expect(await stillReadable(synapse.admin, roomId, user.userId)).toEqual([]);
      await expect(user.join(roomId)).rejects.toThrow(/40[13]/);
    }
  });

  test("takes many, also one who is in no room, and resumes after a crash", async () => {
    const { alice, synapse, proxy, bot } = world;
    const { bodies } = await spammer("wave1");
    await synapse.register("wave2");
    const prompt = await alice.ask("!admin takedown --match wave*");
    const held = proxy.hold("/user/@wave1:example.test/redact", "after");
    await alice.reactTo(prompt, "✅");
    await held.reached();
    await bot.kill();
    held.release();
    await bot.start();
    expect((await alice.final(prompt)).body).toMatch(/^✔.*Took down 2 users/);
    expect(proxy.count("/user/@wave1:example.test/redact")).toBe(1);
    expect(await bodies()).toEqual([undefined, undefined]);
    for (const name of ["wave1", "wave2"]) expect((await synapse.user(name)).deactivated).toBe(true);
  });
});

describe("reads", () => {
  test("user rooms and user activity", async () => {
    const { viewer } = world;
    const { user, stayed, left } = await spammer("busy");
    await user.createRoom({ invite: [world.mod.userId] });
    const joined = (await viewer.ask("!admin users list-joined-rooms busy")).body;
    expect(joined).toContain(stayed.roomId);
    expect(joined).not.toContain(left.roomId);
    expect((await viewer.ask("!admin user rooms busy --all")).body).toContain(`left · ${left.roomId}`);
    expect((await viewer.ask("!admin user activity busy")).body).toMatch(/Sent 1 invitation\n.*Joined 3 rooms/);
    expect((await viewer.ask("!admin user details busy")).body).toMatch(/Created .*(just now|\d+ s ago)/);
  });

  test("whois, pushers and account data need a moderator, and hide secrets", async () => {
    const { viewer, mod, synapse } = world;
    const user = await synapse.register("quiet");
    await user.post(`${V3}/pushers/set`, {
      ...{ kind: "http", app_id: "org.example.app", app_display_name: "App", device_display_name: "Phone" },
      ...{ pushkey: "push-secret", lang: "en", data: { url: "https://push.example.test/_matrix/push/v1/notify" } },
    });
    const store = (type: string, content: object) =>
      user.put(V3 + path`/user/${user.userId}/account_data/${type}`, content);
    await store("org.example.theme", { colour: "teal", access_token: "widget-secret" });
    await store("m.cross_signing.master", { encrypted: { id: { ciphertext: "sealed-secret" } } });
    for (const command of ["whois", "user pushers", "user account-data"]) {
      expect((await viewer.ask(`!admin ${command} quiet`)).body).toContain("moderator");
      expect((await mod.ask(`!admin ${command} queit`)).body).toContain("There is no user");
    }
    const pushers = (await mod.ask("!admin user pushers quiet")).body;
    expect(pushers).toContain("org.example.app “App” · on “Phone” · via push.example.test");
    const data = (await (await mod.ask("!admin user account-data quiet --json")).file()).text;
    expect(data).toContain("teal");
    expect(pushers + data).not.toContain("-secret");
    expect((await mod.ask("!admin user account-data quiet org.example.theme")).body).not.toContain("cross_signing");
    // Synapse writes connections down every few seconds.
    await expect.poll(async () => (await synapse.user("quiet")).last_seen_ts).toBeTruthy();
    expect((await mod.ask("!admin whois quiet")).body).toMatch(new RegExp(`127\\.0\\.0\\.1.*device ${user.deviceId}`));
  });

  test("user list includes locked users, takes _ literally, and puts those never seen last", async () => {
    const { viewer, synapse } = world;
    const put = (name: string, body: object) =>
      synapse.admin.put(path`/_synapse/admin/v2/users/${synapse.userId(name)}`, body);
    for (const name of ["a_z", "abz", "a_z"]) await put(name, { locked: true });
    const { body } = await viewer.ask("!admin users list-users a_z");
    expect(body).toMatch(/@a_z:example.test locked · created (just now|\d+ s ago)/);
    expect(body).not.toContain("@abz");
    expect((await viewer.ask("!admin user list abz:example.test")).body).toContain("@abz");
    const file = await (await viewer.ask("!admin user list --sort seen --not-type bot --json")).file();
    const rows: { user_type: string; last_seen_at: string | null }[] = JSON.parse(file.text);
    const seen = rows.map((row) => row.last_seen_at ?? "");
    expect(seen).toEqual(seen.toSorted().reverse());
    expect([seen[0] === "", seen.at(-1) === ""]).toEqual([false, true]);
    expect(rows.map((row) => row.user_type)).not.toContain("bot");
  });
});

test("a suspended user whose redaction is cancelled is suspended again, not left locked", async () => {
  const { mod, proxy, synapse } = world;
  const user = await synapse.register("midway");
  await user.send(await user.createRoom(), "spam");
  await suspend(user);
  const status = proxy.hold("/redact_status/");
  const prompt = await mod.ask("!admin user redact midway");
  await mod.reactTo(prompt, "✅");
  await status.reached();
  await mod.ask(`!admin cancel ${prompt.action}`);
  status.release();
  await mod.final(prompt);
  expect(await synapse.user("midway")).toMatchObject({ locked: false, suspended: true });
});
