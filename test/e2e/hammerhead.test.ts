import { afterEach, describe, expect, test } from "vitest";
import { commands } from "../../src/commands/registry.js";
import { login } from "../support/client.js";
import { auditRows, exposed } from "../support/fleet.js";
import { faults } from "../support/proxy.js";
import { useHammerheadWorld } from "../support/use-world.js";

const world = useHammerheadWorld({ proxy: true, operators: { alice: "admin" } });

const ask = async (command: string) => (await world.alice.ask(`!admin ${command}`)).body;
const confirm = (command: string) => world.alice.confirm(`!admin ${command}`);
const sent = (part: string) => world.hammerhead.calls.filter(({ method, path }) => `${method} ${path}`.includes(part));

/** Approves a command and leaves it running. */
async function begin(command: string) {
  const prompt = await world.alice.ask(`!admin ${command}`);
  await world.alice.reactTo(prompt, "✅");
  await world.alice.edited(prompt, ({ body }) => body.endsWith("Running."));
  return prompt;
}

afterEach(() => {
  expect(world.hammerhead.violations).toEqual([]);
  world.hammerhead.calls.length = 0;
});

test("doctor passes, and what Hammerhead lacks is refused and hidden", async () => {
  expect(await world.bot.cli(["doctor"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Hammerhead v0.0.1"),
  });
  expect(await ask("lock root")).toContain("not offered by Hammerhead");
  expect(await ask("help user")).not.toContain("user lock");
  expect(await ask("server uptime")).toMatch(/has been up for[\s\S]*linux\/amd64/);
  expect(await ask("version")).toContain("Hammerhead v0.0.1-dev");
});

describe("users", () => {
  test("an account is created, given a password and demoted", async () => {
    const { hammerhead } = world;
    await confirm("user create bob --password first-pw --admin");
    expect(hammerhead.user("bob")).toMatchObject({ admin: true, password: "first-pw" });
    await confirm("user reset-password bob --password second-pw");
    await login(hammerhead.url, "bob", "second-pw");
    await confirm("user demote bob");
    expect(hammerhead.user("bob")?.admin).toBe(false);
    await ask("user create caged --no-password --locked --suspended");
    expect(hammerhead.user("caged")).toMatchObject({ locked: true, suspended: true });
    expect(await ask("user create bob --no-password")).toContain("already exists");
    expect(await ask("deactivate steward")).toContain("Steward's own account");
  });

  test("search, export and a single read reach past the first thousand", async () => {
    for (let i = 0; i < 2100; i++) world.hammerhead.state.addAccount(`filler${i}`);
    const card = await ask("user show bob");
    expect(card).toContain("Status: active");
    expect(card).not.toMatch(/No answer|reports|device|user rooms/);
    expect(await ask("user show bobb")).toContain("Near matches:\n1. @bob:hammerhead.test");
    expect(await ask("user list bo")).toContain("@bob:hammerhead.test");
    const { text } = await (await world.alice.ask("!admin user list filler --csv")).file();
    expect(new Set(text.match(/@filler\d+/g)).size).toBe(2100);
    expect(await ask("user list --sort seen")).toContain("cannot sort by seen");
  });

  test("deactivation erases and redacts in one call, as a job", async () => {
    const { alice, hammerhead } = world;
    const spammer = await hammerhead.register("spammer");
    const roomId = await alice.createRoom({ preset: "public_chat" });
    await spammer.join(roomId);
    const spam = await spammer.send(roomId, "buy");
    const hold = hammerhead.hold("deactivate");
    const prompt = await begin("deactivate spammer --erase --redact");
    expect(await ask("job list")).toContain(`#${prompt.action}`);
    hold.release();
    expect((await alice.final(prompt)).kind).toBe("result");
    expect(sent("/deactivate").map(({ body }) => body)).toEqual([{ erase: true, redact: true }]);
    expect((await alice.event(roomId, spam)).content).toEqual({});
  });

  test("deactivation warns of rooms that go with it, and deletes files if asked", async () => {
    const { state } = world.hammerhead;
    state.addAccount("hoarder");
    const [theirs, another] = [state.addMedia({ uploader: state.userId("hoarder") }), state.addMedia()];
    const { prompt } = await confirm("deactivate hoarder --delete-media");
    expect(prompt.body).toContain("the last local member is deleted");
    expect([state.media.has(theirs), state.media.has(another)]).toEqual([false, true]);
    expect(await ask("deactivate --idle-for 1d")).toContain("not offered by Hammerhead");
  });

  test("a 304 is success, unless more than deactivation was asked", async () => {
    const { alice, hammerhead } = world;
    const account = hammerhead.state.addAccount("gone");
    const [plain, erasing] = [
      await alice.ask("!admin deactivate gone"),
      await alice.ask("!admin deactivate gone --erase"),
    ];
    account.deactivated = true;
    expect((await alice.approve(plain)).kind).toBe("result");
    expect((await alice.approve(erasing)).body).toContain("nothing was erased");
    expect(sent("/deactivate").map(({ status }) => status)).toEqual([304, 304]);
  });

  test.each([
    ["cut", faults.dropAfter()],
    ["gateway", faults.afterActing(faults.reply(504, "Gateway Timeout"))],
    ["midway", faults.afterActing(faults.reply(500, { errcode: "M_UNKNOWN", error: "Failed" }))],
  ])("a deactivation without a good answer is unknown, and not sent again (%s)", async (name, fault) => {
    world.hammerhead.state.addAccount(name);
    world.proxy.once("/deactivate", fault);
    expect((await confirm(`deactivate ${name}`)).done.body).toContain("outcome unknown");
    expect(sent("/deactivate")).toHaveLength(1);
  });
});

describe("rooms", () => {
  const makeRooms = (count: number) =>
    Promise.all(Array.from({ length: count }, () => world.hammerhead.admin.createRoom()));
  const left = (ids: string[]) => ids.filter((id) => world.hammerhead.state.rooms.has(id));

  test("deletions go one at a time, across actions, and a queued one can be cancelled", async () => {
    const { alice, hammerhead } = world;
    const rooms = await makeRooms(4);
    const hold = hammerhead.hold("deleteRoom");
    const prompts = [await begin(`room delete ${rooms[0]}`)];
    prompts.push(
      ...(await Promise.all([begin(`room delete ${rooms[1]} ${rooms[2]}`), begin(`room delete ${rooms[3]}`)])),
    );
    expect(await ask(`cancel ${prompts[2]?.action}`)).toContain("Stopping");
    hold.release();
    expect((await Promise.all(prompts.map((prompt) => alice.final(prompt)))).map(({ kind }) => kind)).toEqual([
      "result",
      "result",
      "error",
    ]);
    expect(sent("DELETE").map(({ status }) => status)).toEqual([200, 200, 200]);
    expect(left(rooms)).toEqual([rooms[3]]);
  });

  test("after a crash the one in flight is unknown, and the queued one runs", async () => {
    const { alice, bot, hammerhead } = world;
    const rooms = await makeRooms(2);
    const hold = hammerhead.hold("deleteRoom");
    const [inFlight, queued] = [await begin(`room delete ${rooms[0]}`), await begin(`room delete ${rooms[1]}`)];
    await bot.kill();
    await bot.start();
    await expect.poll(() => sent("DELETE").some(({ status }) => status === 429)).toBe(true);
    hold.release();
    expect((await alice.final(inFlight)).body).toContain("outcome unknown");
    expect((await alice.final(queued)).kind).toBe("result");
    expect(left(rooms)).toEqual([]);
    expect(sent(`${rooms[0]}`)).toHaveLength(1);
  });

  test("a failure names --force, and --block is refused", async () => {
    const [roomId = ""] = await makeRooms(1);
    Object.assign(world.hammerhead.state.rooms.get(roomId) ?? {}, { undeletable: true });
    expect(await ask(`room delete ${roomId} --block`)).toContain("--block is not offered by Hammerhead");
    expect((await confirm(`room delete ${roomId}`)).done.body).toContain("add --force");
    await confirm(`room delete ${roomId} --force`);
    expect(left([roomId])).toEqual([]);
  });
});

describe("media", () => {
  test("a local and a remote file are deleted", async () => {
    const { state } = world.hammerhead;
    const files = [state.addMedia(), state.addMedia({ kind: "remote" })];
    await confirm(`media delete ${files.join(" ")}`);
    expect(files.filter((file) => state.media.has(file))).toEqual([]);
  });

  test("a purge spells out the union, and reports what stayed", async () => {
    const { state } = world.hammerhead;
    const going = [state.addMedia({ kind: "remote" }), state.addMedia({ uploader: state.userId("bob") })];
    const staying = [
      state.addMedia(),
      state.addMedia({ kind: "external" }),
      state.addMedia({ kind: "remote", undeletable: true }),
    ];
    const { prompt, done } = await confirm("media purge --remote --user bob");
    expect(prompt.body).toContain(
      "• every file from every other server\n• and also every file uploaded by @bob:hammerhead.test",
    );
    expect(done.body).toMatch(/not fully[\s\S]*2 files deleted[\s\S]*1 file could not/);
    expect([...going, ...staying].filter((file) => state.media.has(file))).toEqual(staying);
  });

  test("a purge that cannot be honoured is refused, and one without an answer is unknown", async () => {
    expect(await ask("media purge --remote --before 90d")).toContain("--before is not offered by Hammerhead");
    expect(await ask("media purge")).toContain("Say which media");
    expect(await ask("media purge --user nobody")).toContain("There is no user");
    world.proxy.once("/media/purge", faults.dropAfter());
    expect((await confirm("media purge --caches --sparse --origin remote.test")).done.body).toContain(
      "outcome unknown",
    );
    expect(sent("/purge").map(({ body }) => body)).toEqual([
      { all_remote_media: false, all_local_media: false, all_caches: true, all_sparse: true, origin: "remote.test" },
    ]);
  });
});

test("a ✅ counts that comes before the answer to the prompt's send", async () => {
  const { alice, hammerhead, proxy } = world;
  const file = hammerhead.state.addMedia();
  const hold = proxy.hold((call) => call.body?.["app.matrix-steward.reply"]?.kind === "prompt", "after");
  await alice.reactTo(await alice.ask(`!admin media delete ${file}`), "✅");
  await expect.poll(() => hammerhead.state.media.has(file)).toBe(false);
  hold.release();
});

test("pdu make shows the completed event", async () => {
  const { admin } = world.hammerhead;
  const event = (roomId: string) =>
    JSON.stringify({ room_id: roomId, sender: admin.userId, content: { body: "a  b" } });
  const roomId = await admin.createRoom();
  expect((await confirm(`pdu make ${event(roomId)}`)).done.body).toMatch(/signatures[\s\S]*"a {2}b"[\s\S]*event_id/);
  expect((await confirm(`pdu make ${event(roomId)} --no-sign --room-version 11`)).done.body).not.toContain(
    "signatures",
  );
  expect(sent("make-pdu").at(-1)?.body).toMatchObject({ dont_hash: false, dont_sign: true, room_version: "11" });
  expect((await confirm(`pdu make ${event(roomId)} --no-hash`)).done.body).not.toContain("hashes");
  expect((await confirm(`pdu make ${event("!none:hammerhead.test")}`)).done.body).toContain("give --room-version");
  expect(await ask('pdu make {"content": {}}')).toContain("needs room_id and sender");
  expect(await ask(`pdu make ${event(world.roomId)}`)).toContain("this admin room");
});

test("the reloaded config reaches neither room, record nor log, even in an error", async () => {
  const { alice, bot, hammerhead, proxy } = world;
  const { secrets } = hammerhead.state;
  expect((await confirm("server reload-config")).done.kind).toBe("result");
  expect(hammerhead.state.reloads).toBe(1);
  proxy.once(
    "reload-config",
    faults.reply(500, { errcode: "M_UNKNOWN", error: `bad value ${secrets.databasePassword}` }),
  );
  expect((await confirm("server reload-config")).done.body).toContain("could not load its config");
  await confirm("api POST /_hammerhead/v0/admin/reload-config");
  expect(hammerhead.state.reloads).toBe(2);
  const everything = exposed(bot, alice) + JSON.stringify(await auditRows(bot));
  expect(Object.values(secrets).filter((secret) => everything.includes(secret))).toEqual([]);
});

test("no command's example meets a bug or calls what Hammerhead lacks", async () => {
  const { alice, hammerhead, proxy } = world;
  hammerhead.state.addAccount("bad");
  proxy.reset();
  // These would reach for other hosts.
  const local = commands.filter(({ name }) => !/^(server|federation check|api)/.test(name));
  const examples = local.flatMap(({ examples, type }) =>
    examples.map(
      (example) =>
        example.replaceAll("example.com", hammerhead.serverName) +
        (type === "change" && !example.includes("--dry-run") ? " --dry-run" : ""),
    ),
  );
  const replies = await Promise.all(examples.map((example) => alice.ask(`!admin ${example}`)));
  expect(examples.filter((_, i) => /hit a bug|M_UNRECOGNIZED/.test(replies[i]?.body ?? ""))).toEqual([]);
  expect(proxy.calls("/_synapse")).toEqual([]);
});
