import { randomUUID } from "node:crypto";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { path, V3 } from "../support/client.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({
  operators: { alice: "admin", anna: "admin", mod: "moderator" },
  config: { limits: { moderatorTargets: 3 } },
});

const register = (...names: string[]) => Promise.all(names.map((name) => world.synapse.register(name)));
const canAct = async (user) => (await user.attempt("GET", "/_matrix/client/v3/joined_rooms")).status === 200;
const areFree = (users) => Promise.all(users.map(canAct));
const isServed = (mxc: string) =>
  world.alice.download(mxc).then(
    () => true,
    () => false,
  );
const liftOf = (reply) => Number(/#(\d+) will un/.exec(reply.body)[1]);
const lifted = (reply) => world.alice.waitFor(({ action, kind }) => action === liftOf(reply) && kind === "result");

describe("undo", () => {
  test("leaves alone, and names, whom another admin has since locked on purpose", async () => {
    const { alice, anna } = world;
    const users = await register("wave1", "wave2", "wave3");
    const { done } = await alice.confirm("!admin lock --match wave*");
    const confirmed = await anna.ask("!admin lock wave2 --reason confirmed");
    const prompt = await alice.ask(`!admin undo ${done.action}`);
    expect(prompt.body).toContain(`touched since by #${confirmed.action} of @anna:example.test: @wave2:example.test`);

    const late = await anna.ask("!admin lock wave3");
    expect((await alice.approve(prompt)).body).toContain(
      `@wave3:example.test: Left alone: touched since by #${late.action}`,
    );
    expect(await areFree(users)).toEqual([true, false, false]);
  });

  test("lifts no ban that another admin has repeated, or that the room's owner has made their own", async () => {
    const { alice, anna } = world;
    const [owner, ...users] = await register("host", "pest1", "pest2", "pest3", "pest4");
    const roomId = await owner.createRoom();
    const { done } = await alice.confirm(`!admin ban --match pest* --room ${roomId}`);
    const repeated = await anna.ask(`!admin ban pest1 --room ${roomId}`);
    expect(repeated.body).toContain("Nothing to do for @pest1:example.test: already banned.");
    await anna.ask(`!admin ban --match pest2* --room ${roomId}`);
    await anna.ask(`!admin ban pest4 --room ${roomId} --dry-run`);
    for (const change of ["unban", "ban"]) {
      await owner.post(V3 + path`/rooms/${roomId}/${change}`, { user_id: users[2].userId });
    }

    const undo = await alice.confirm(`!admin undo ${done.action}`);
    expect(undo.prompt.body).toContain(`touched since by #${repeated.action}`);
    expect(undo.done.body).toContain("Someone else has banned them since");
    const members = await Promise.all(users.map(({ userId }) => owner.state(roomId, "m.room.member", userId)));
    expect(members.map(({ membership }) => membership)).toEqual(["ban", "ban", "ban", "leave"]);

    const acl = await alice.confirm(`!admin federation ban pests.test --room ${roomId}`);
    await anna.ask(`!admin federation ban pests.test --room ${roomId}`);
    expect((await alice.ask(`!admin undo ${acl.done.action}`)).body).toContain("touched since");
  });

  test("takes changes back in reverse order, past a cosmetic edit", async () => {
    const { mod } = world;
    const [user] = await register("stacked");
    const lock = await mod.ask("!admin lock stacked");
    const suspend = await mod.ask("!admin suspend stacked");
    await mod.ask("!admin user edit stacked --display-name Stacked");
    expect((await mod.ask(`!admin undo ${lock.action}`)).kind).toBe("error");
    await mod.ask(`!admin undo ${suspend.action}`);
    await mod.ask(`!admin undo ${lock.action}`);
    await user.createRoom();
    expect((await mod.ask(`!admin undo ${lock.action}`)).body).toContain("already undone by");
  });

  test.each([
    ["its uploader", "user", 0],
    ["its uploader", "file", 0],
    ["the uploader of an identical file", "user", 1],
    ["the uploader of an identical file", "file", 1],
  ])("does not serve a file again after a takedown of %s (by %s)", async (_, by, culprit) => {
    const { alice, mod } = world;
    const users = await register(`up-${by}-${culprit}`, `copy-${by}-${culprit}`);
    const content = randomUUID();
    const files = await Promise.all(users.map((user) => user.upload("spam.txt", content)));
    const quarantine = await mod.ask(
      `!admin media quarantine ${by === "user" ? `--user ${users[0].userId}` : files[0]}`,
    );
    const { done } = await alice.confirm(`!admin takedown ${users[culprit].userId}`);
    expect((await mod.ask(`!admin undo ${quarantine.action}`)).body).toContain(`#${done.action} of @alice`);
    expect(await Promise.all(files.map(isServed))).toEqual([false, false]);
  });

  test("puts no name back on an erased account, and keeps none", async () => {
    const { alice, bot, synapse } = world;
    await synapse.register("erased", { displayName: "Erika Realname" });
    const edit = await alice.ask('!admin user edit erased --display-name ""');
    await alice.confirm("!admin deactivate erased --erase");
    expect((await alice.ask(`!admin undo ${edit.action}`)).body).toContain("erased since");
    expect((await synapse.user("erased")).displayname).toBeNull();
    const database = new Database(join(bot.dataDir, "steward.db"), { readonly: true });
    expect(JSON.stringify(database.prepare("SELECT * FROM targets").all())).not.toContain("Realname");
    database.close();
  });

  test("leaves alone an account that was closed outside Steward", async () => {
    const { alice, synapse } = world;
    const user = await synapse.register("closed", { displayName: "Closed Name" });
    const edit = await alice.ask('!admin user edit closed --display-name ""');
    await synapse.admin.post(path`/_synapse/admin/v1/deactivate/${user.userId}`, { erase: true });
    expect((await alice.ask(`!admin undo ${edit.action}`)).body).toContain("(deactivated)");
    expect((await synapse.user("closed")).displayname).toBeNull();
  });
});

describe("timed changes", () => {
  test("the undo of an unlock brings the end time back", async () => {
    const { mod } = world;
    const [user] = await register("again");
    await mod.ask("!admin lock again --for 12s");
    const unlock = await mod.ask("!admin unlock again");
    const undo = await mod.ask(`!admin undo ${unlock.action}`);
    expect(await canAct(user)).toBe(false);
    await lifted(undo);
    expect(await canAct(user)).toBe(true);
  });

  test("a bulk lock keeps a later end, and frees nobody who was locked for good", async () => {
    const { alice } = world;
    const users = await register("mixed1", "mixed2", "mixed3");
    await alice.ask("!admin lock mixed1");
    await alice.ask("!admin lock mixed2 --for 7d");
    const { done } = await alice.confirm("!admin lock --match mixed* --for 1s");
    expect(done.body).toContain("1 user had a later end, which stays.");
    await lifted(done);
    expect(await areFree(users)).toEqual([false, false, true]);

    const shorter = await alice.ask("!admin lock mixed2 --for 1s");
    expect(shorter.body).toMatch(/This shortens it\. It was to end at .* \(in 7 days\)/);
    await lifted(shorter);
    expect(await canAct(users[1])).toBe(true);
  });

  test("a plain lock says that a timed one now has no end, and its undo gives the end back", async () => {
    const { mod } = world;
    await register("endless");
    const timed = await mod.ask("!admin lock endless --for 83h");
    expect(timed.body).toContain("for 83 hours");
    const lock = await mod.ask("!admin lock endless");
    expect(lock.body).toContain("It now has no end.");
    expect(lock.body).not.toContain("Nothing changed");
    const end = /will unlock at [^(]+/.exec(timed.body)[0];
    expect((await mod.ask(`!admin undo ${lock.action}`)).body).toContain(end);
  });

  test("a token's life counts from the run", async () => {
    const { mod, synapse } = world;
    const sentAt = Date.now();
    await mod.final(await mod.say("!admin token create late --expires 1h --in 3s"));
    const { expiry_time } = await synapse.admin.get("/_synapse/admin/v1/registration_tokens/late");
    expect(expiry_time).toBeGreaterThanOrEqual(sentAt + 3_603_000);
    const early = await mod.ask("!admin token create early --expires 2040-01-01 --at 2041-01-01");
    expect(early.body).toContain("before it runs");
  });
});

describe("guards", () => {
  test("a server admin is protected: from a moderator, in bulk, and by their files", async () => {
    const { alice, mod, synapse } = world;
    const boss = await synapse.register("boss", { admin: true });
    await register("bystander");
    expect((await mod.ask("!admin lock boss")).body).toContain("needs the admin role");
    expect((await alice.ask("!admin lock boss --dry-run")).body).toContain("❗ @boss:example.test is a server admin.");
    const { prompt } = await alice.confirm("!admin takedown --match b*");
    expect(prompt.body).toContain("server admin: @boss:example.test");
    expect(await canAct(boss)).toBe(true);

    for (const owner of [boss, alice]) {
      const file = await owner.upload("own.txt", randomUUID());
      expect((await mod.ask(`!admin media quarantine ${file}`)).body).toContain("needs the admin role");
      const roomId = await owner.createRoom();
      await owner.send(roomId, { msgtype: "m.file", body: "own.txt", url: file });
      expect((await mod.ask(`!admin media quarantine --room ${roomId}`)).body).toContain("needs the admin role");
      expect(await isServed(file)).toBe(true);
    }
  });

  test("an operator's file is not stopped unawares through a copy of it", async () => {
    const { alice, anna, mod } = world;
    const [mimic] = await register("mimic");
    const content = randomUUID();
    const [original, copy] = await Promise.all([anna, mimic].map((user) => user.upload("face.png", content)));
    const roomId = await mimic.createRoom();
    await mimic.send(roomId, { msgtype: "m.image", body: "face.png", url: copy });
    const warning = `1 identical file of ${anna.userId}`;
    for (const aim of [copy, "--user mimic", `--room ${roomId}`]) {
      expect((await mod.ask(`!admin media quarantine ${aim}`)).body).toContain(warning);
    }
    for (const command of [`media quarantine ${copy}`, "takedown mimic"]) {
      const prompt = await alice.ask(`!admin ${command}`);
      expect(prompt.body).toContain(`${warning}.\nTo spare that, first send !admin media protect ${original}`);
      await alice.deny(prompt);
    }
    expect(await Promise.all([original, copy].map(isServed))).toEqual([true, true]);

    await alice.confirm(`!admin media protect ${original}`);
    await mod.ask(`!admin media quarantine ${copy}`);
    expect(await Promise.all([original, copy].map(isServed))).toEqual([true, false]);
  });

  test("someone who is made a server admin while a lock waits is not locked", async () => {
    const { mod, synapse, bot } = world;
    const [user] = await register("rising");
    const command = await mod.say("!admin lock rising --in 8s");
    await mod.waitFor((reply) => reply.command === command);
    await bot.stop();
    await synapse.admin.put(path`/_synapse/admin/v1/users/${user.userId}/admin`, { admin: true });
    await bot.start();
    expect((await mod.final(command)).body).toContain("has become a server admin");
    expect(await canAct(user)).toBe(true);
  });

  test("a moderator locks in bulk with approval, and undoes it, up to the cap", async () => {
    const { mod } = world;
    const users = await register("few1", "few2", "few3");
    const { done } = await mod.confirm("!admin lock --match few*");
    expect(await areFree(users)).toEqual([false, false, false]);
    await mod.confirm(`!admin undo ${done.action}`);
    expect(await areFree(users)).toEqual([true, true, true]);

    await register("few4");
    for (const command of ["lock", "user redact"]) {
      const { body } = await mod.ask(`!admin ${command} --match few*`);
      expect(body).toContain("A plan for more than 3 targets needs the admin role");
    }
  });
});

describe("a prompt", () => {
  test("that no message could hold comes whole in a file", async () => {
    const { alice } = world;
    await register("padded");
    const body = JSON.stringify({ note: "<>".repeat(2_500), admin: true });
    const command = await alice.say(`!admin api PUT v2/users/@padded:example.test ${body}`);
    const prompt = await alice.waitFor((reply) => reply.command === command && reply.kind === "prompt");
    expect(prompt.body).toContain(`Read plan-${prompt.action}.txt`);
    const { text } = await alice.replies(command)[0].file();
    expect(text).toContain('"admin": true');
    expect(text).toContain("<>".repeat(2_500));
    await alice.deny(prompt);
  });

  test("states each value and grant exactly", async () => {
    const { alice, synapse } = world;
    const [user] = await register("exact1", "exact2");
    const plan = async (command) => (await alice.ask(`!admin ${command} --dry-run`)).body;
    expect(await plan("user login exact1 --for 83h")).toContain("for 83 hours");
    expect(await plan(`room delete ${await user.createRoom()} --room-name Elsewhere`)).toContain("“Elsewhere”");
    const name = "n".repeat(200);
    expect(await plan(`user edit exact1 --display-name ${name}`)).toContain(name);
    expect(await plan("media purge --local --before 90d --larger-than 1MiB")).toContain("1,048,576 bytes");

    const { done } = await alice.confirm("!admin user promote exact1");
    const { done: undone } = await alice.confirm(`!admin undo ${done.action}`);
    expect(await plan(`undo ${undone.action}`)).toContain("Becomes a server admin");

    await synapse.admin.put(path`/_synapse/admin/v1/users/${user.userId}/admin`, { admin: true });
    for (const id of ["exact1", "exact2"].map(synapse.userId)) {
      await synapse.admin.post(path`/_synapse/admin/v1/deactivate/${id}`);
    }
    expect(await plan("reactivate exact1 exact2")).toContain("@exact1:example.test comes back as a server admin");
  });

  test.each(["takedown", "user redact", "deactivate --redact"])(
    "of %s says that its reason is public, and a private one reaches no room",
    async (command) => {
      const { alice } = world;
      const [spammer, member] = await register(`loud${command.length}`, `member${command.length}`);
      const roomId = await member.createRoom({ preset: "public_chat" });
      await spammer.join(roomId);
      await spammer.send(roomId, "spam");
      const reasons = '--reason spam --private-reason "reported by @sam:example.test"';
      const { prompt } = await alice.confirm(`!admin ${command} ${spammer.userId} ${reasons}`);
      expect(prompt.body).toMatch(/Public reason.*“spam”\nPrivate reason: “reported by @sam/);
      const seen = JSON.stringify(await member.get(path`/_matrix/client/v3/rooms/${roomId}/messages?dir=b&limit=50`));
      expect(seen).toContain('"reason":"spam"');
      expect(seen).not.toContain("@sam");
    },
  );
});
