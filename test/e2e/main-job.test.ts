import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { faults } from "../support/proxy.js";
import { REPLY_TAG } from "../support/reply.js";
import { useWorld } from "../support/use-world.js";

const world = useWorld({ proxy: true });

const auditOf = async (action: number) =>
  (await world.bot.cli(["audit", "export"])).stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter((row) => row.action === action);

test("an account is erased after ✅, with the result in the room and everything on record", async () => {
  const { alice, synapse, bot } = world;
  const bad = await synapse.register("bad", { displayName: "Bad Guy" });
  await bad.createRoom();

  const prompt = await alice.ask("!admin deactivate @bad:example.test --erase --reason spam wave");
  expect(prompt.body.split("\n")).toEqual([
    `⚠️ #${prompt.action} Deactivate and erase @bad:example.test`,
    expect.stringMatching(/^“Bad Guy” · created .* · in 1 room$/),
    expect.stringMatching(/^Logs out 1 device(, last seen [\w ]+)?\.$/),
    "Reason: “spam wave”",
    "Erasing cannot be undone.",
    "Needs 1 approval within 10 min: ✅ approve, ❌ cancel",
  ]);
  for (const key of ["✅", "❌"]) {
    await alice.waitForEvent(({ sender, content }) => sender === world.botId && content["m.relates_to"]?.key === key);
  }
  expect(await synapse.user("bad")).toMatchObject({ deactivated: false });

  const done = await alice.approve(prompt);
  expect(await synapse.user("bad")).toMatchObject({ deactivated: true, erased: true });
  expect(done.content).toMatchObject({
    msgtype: "m.notice",
    body: [
      `✔ #${prompt.action} Deactivated and erased @bad:example.test. Approved by @alice:example.test.`,
      "ℹ️ The server takes them out of any rooms in the background.",
    ].join("\n"),
    "m.mentions": { user_ids: [alice.userId] },
    "m.relates_to": { "m.in_reply_to": { event_id: prompt.command } },
    [REPLY_TAG]: { command: prompt.command, action: prompt.action, kind: "result" },
  });
  expect((await alice.edited(prompt, (edit) => edit.body.startsWith("✔"))).body).not.toContain("✅ approve");

  const rows = await auditOf(prompt.action);
  expect(rows.map((row) => row.event)).toEqual([
    "requested",
    "planned",
    "approved",
    "started",
    "call",
    "answer",
    "finished",
  ]);
  expect(JSON.parse(rows[4].detail)).toEqual({
    method: "POST",
    path: "/_synapse/admin/v1/deactivate/%40bad%3Aexample.test",
    body: { erase: true },
  });
  expect(done.content[REPLY_TAG].audit).toEqual({ seq: rows[6].seq, hash: rows[6].hash });
  expect((await alice.ask(`!admin audit show ${prompt.action}`)).body).toContain("approved by @alice:example.test");
  expect((await alice.ask("!admin audit list --target bad --status done")).body).toContain(
    `#${prompt.action} Deactivate and erase`,
  );
  expect(bot.logEntries()).toContainEqual(expect.objectContaining({ action: prompt.action, outcome: "done" }));
});

test("a room deletion ends in one completion notice although the bot is killed in between", async () => {
  const { alice, synapse, bot, proxy } = world;
  const roomId = await (await synapse.register("host")).createRoom({ name: "Spam", room_alias_name: "spam" });
  const status = proxy.hold("/delete_status/");
  const prompt = await alice.ask("!admin room delete #spam:example.test --block");
  await alice.reactTo(prompt, "✅");
  await status.reached();
  const progress = await alice.waitFor((reply) => reply.action === prompt.action && reply.kind === "progress");
  expect((await alice.ask("!admin job list")).body).toMatch(
    new RegExp(`#${prompt.action} Delete and block .* running`),
  );
  expect((await alice.ask(`!admin cancel ${prompt.action}`)).body).toContain("cannot stop it");

  await bot.kill();
  status.release();
  await bot.start();
  expect(await alice.final(prompt)).toMatchObject({
    kind: "result",
    mentions: [alice.userId],
    body: expect.stringContaining("1 local member removed"),
  });
  await alice.edited(progress, (edit) => /^⏱️ #\d+ ran for /.test(edit.body));
  expect(await synapse.room(roomId)).toBeUndefined();
  expect(proxy.count(`DELETE /_synapse/admin/v2/rooms/${roomId}`)).toBe(1);
  expect(alice.replies(prompt.command).map((reply) => reply.kind)).toEqual(["prompt", "progress", "result"]);
  expect((await alice.ask(`!admin job show ${prompt.action}`)).body).toContain("Server task");
});

test("a deletion whose answer is lost is found again, and one that cannot be found is reported as unknown", async () => {
  const { alice, synapse, proxy } = world;
  const [acted, dropped] = [await alice.createRoom(), await alice.createRoom()];
  proxy.once(`DELETE /_synapse/admin/v2/rooms/${acted}`, faults.dropAfter());
  proxy.once(`DELETE /_synapse/admin/v2/rooms/${dropped}`, faults.dropBefore());
  expect((await alice.confirm(`!admin room delete ${acted}`)).done.kind).toBe("result");
  const { done } = await alice.confirm(`!admin room delete ${dropped}`);
  expect(done).toMatchObject({
    kind: "error",
    body: expect.stringMatching(/outcome unknown.*Check with: !admin room show/s),
  });
  expect([await synapse.room(acted), (await synapse.room(dropped)).room_id]).toEqual([undefined, dropped]);
  for (const room of [acted, dropped]) expect(proxy.calls(`DELETE /_synapse/admin/v2/rooms/${room}`)).toHaveLength(1);
});

test("an earlier task on the same room is not taken for the one whose answer was lost", async () => {
  const { alice, synapse, proxy } = world;
  const roomId = await alice.createRoom();
  await alice.confirm(`!admin room delete ${roomId} --no-purge`);
  proxy.once(`DELETE /_synapse/admin/v2/rooms/${roomId}`, faults.badGateway());
  expect((await alice.confirm(`!admin room delete ${roomId}`)).done.body).toContain("outcome unknown");
  expect(await synapse.room(roomId)).toBeDefined();
});

test("members whom the server could not remove are told", async () => {
  const { alice, proxy } = world;
  const stuck = { kicked_users: [], failed_to_kick_users: ["@stuck:example.test"] };
  const rule = proxy.on(
    "/delete_status/",
    faults.rewrite((body) => ({ ...body, shutdown_room: stuck })),
  );
  const { done } = await alice.confirm(`!admin room delete ${await alice.createRoom()}`);
  rule.remove();
  expect(done.body).toMatch(/^⚠️ .*but not fully.*Could not remove 1: @stuck:example.test/s);
});

test("a pending plan outlives a crash, and a vote cast meanwhile counts", async () => {
  const { alice, synapse, bot } = world;
  await synapse.register("later");
  const prompt = await alice.ask("!admin deactivate later");
  expect((await alice.ask("!admin pending")).body).toContain(`#${prompt.action} Deactivate @later:example.test ·`);
  await bot.kill();
  await alice.reactTo(prompt, "👍🏽");
  await bot.start();
  expect((await alice.final(prompt)).kind).toBe("result");
  expect(await synapse.user("later")).toMatchObject({ deactivated: true, erased: false });
});

test("deny, an edit and a redaction each cancel a plan", async () => {
  const { alice, synapse, roomId } = world;
  await synapse.register("spared");
  const ways = [
    (prompt) => alice.ask(`!admin deny ${prompt.action}`),
    (prompt) => alice.edit(roomId, prompt.command, "!admin deactivate spared --erase"),
    (prompt) => alice.redact(roomId, prompt.command),
  ];
  for (const cancel of ways) {
    const prompt = await alice.ask("!admin deactivate spared");
    await cancel(prompt);
    expect(await alice.approve(prompt)).toMatchObject({ kind: "error", body: expect.stringContaining("Cancelled") });
  }
  expect((await alice.ask("!admin deactivate spared --dry-run")).body).toContain("Dry run: nothing was changed");
  expect((await alice.ask("!admin pending")).body).toBe("Nothing is waiting for approval.");
  expect(await synapse.user("spared")).toMatchObject({ deactivated: false });
});

test("a pill names the user, a hostile name stays text, and a thread is answered in the thread", async () => {
  const { mod, synapse } = world;
  const name = "<b>@room</b> ✔ #1 Done";
  await synapse.register("a/b+c=d", { displayName: name });
  const root = await mod.say("a thread");
  const reply = await mod.ask({
    msgtype: "m.text",
    body: `!Admin Lock ${name}`,
    format: "org.matrix.custom.html",
    formatted_body: `!Admin Lock <a href="https://matrix.to/#/${encodeURIComponent("@a/b+c=d:example.test")}">${name.replaceAll("<", "&lt;")}</a>`,
    "m.relates_to": { rel_type: "m.thread", event_id: root },
  });
  expect(reply.content["m.relates_to"]).toMatchObject({ rel_type: "m.thread", event_id: root });
  expect(await synapse.user("a/b+c=d")).toMatchObject({ locked: true });
  const shown = await mod.ask("!admin user show a/b+c=d");
  expect(shown).toMatchObject({
    mentions: [],
    html: expect.stringContaining("“<code>&lt;b&gt;@room&lt;/b&gt; ✔ #1 Done</code>”"),
  });
  expect(shown.content["m.mentions"]).toBeDefined();
});

test.each([
  ["lock typo", "There is no user @typo:example.test on main."],
  ["lock @bad:elsewhere.test", "is a remote user"],
  ["room delete #nowhere:example.test", "There is no room"],
  [`room delete !${"a".repeat(43)}`, "There is no room"],
  ["deactivate steward", "Steward's own account"],
  ["room delete ADMIN_ROOM", "this admin room"],
  ["user list --server nope", "nope"],
])("“%s” is refused before any prompt", async (command, cause) => {
  const reply = await world.alice.ask(`!admin ${command.replace("ADMIN_ROOM", world.roomId)}`);
  expect(reply).toMatchObject({ kind: "error", body: expect.stringContaining(cause) });
  expect(await world.synapse.user("typo")).toBeUndefined();
});

test("a slow command holds up no other, and changes to one target keep their order", async () => {
  const { alice, synapse, proxy } = world;
  await Promise.all([synapse.register("slow"), synapse.register("quick")]);
  const lookup = proxy.hold("GET /_synapse/admin/v2/users/@slow:");
  const lock = await alice.say("!admin lock slow");
  await lookup.reached();
  lookup.remove();
  const unlock = await alice.say("!admin unlock @slow:example.test");
  expect((await alice.ask("!admin lock quick")).kind).toBe("result");
  lookup.release();
  await Promise.all([alice.final(lock), alice.final(unlock)]);
  expect(proxy.calls("PUT /_synapse/admin/v2/users/@slow:").map((call) => call.body)).toEqual([
    { locked: true },
    { locked: false },
  ]);
  expect(await synapse.user("slow")).toMatchObject({ locked: false });
});

test("a server's error is shown with its code, and a passing one is waited out", async () => {
  const { alice, synapse, proxy } = world;
  await synapse.register("flaky");
  const put = "PUT /_synapse/admin/v2/users/@flaky:";
  proxy.once(put, faults.reply(403, { errcode: "M_FORBIDDEN", error: "You are not a server admin" }));
  expect((await alice.ask("!admin lock flaky")).body).toMatch(
    /failed\.\nM_FORBIDDEN: You are not a server admin \(HTTP 403\)\. .*server admin/,
  );
  for (const fault of [faults.rateLimit(), faults.badGateway(), faults.truncate()]) proxy.once(put, fault);
  expect((await alice.ask("!admin lock flaky")).body).toMatch(/^✔ #\d+ Locked @flaky:example.test.\nTo undo/);
  expect(await synapse.user("flaky")).toMatchObject({ locked: true });
});

test("lists turn pages in place, and export every row", async () => {
  const { viewer, synapse } = world;
  await Promise.all([1, 2, 3, 4, 5].map((n) => synapse.register(`page${n}`, { displayName: `=cmd|${n}` })));
  const list = await viewer.ask("!admin user list page --limit 2");
  expect(list.body).toMatch(/1–2 of 5.*@page1.*@page2/s);
  for (const [key, range] of [
    ["▶️", "3–4"],
    ["▶️", "5–5"],
  ]) {
    const reaction = await viewer.reactTo(list, key);
    await viewer.edited(list, (edit) => edit.body.includes(`${range} of 5`));
    await viewer.waitForEvent((event) => (event.redacts ?? event.content.redacts) === reaction);
  }
  expect((await viewer.ask("!admin user list page --limit 2 --page 9")).body).toContain("The last is 3");
  const csv = await (await viewer.ask("!admin user list page --csv")).file();
  expect(csv.text.trim().split("\r\n")).toHaveLength(6);
  expect(csv.text).toContain("'@page5:example.test,'=cmd|5,");
  const json = await (await viewer.ask("!admin user list page --json")).file();
  expect(JSON.parse(json.text)[4]).toMatchObject({
    user_id: "@page5:example.test",
    display_name: "=cmd|5",
    locked: false,
  });
});

test("help fits a phone, goes deeper, and shows only what the role may run", async () => {
  const { alice, viewer } = world;
  const overview = (await alice.ask("!admin help")).body;
  expect(overview).toContain("takedown USER…");
  expect(overview.split("\n").length).toBeLessThanOrEqual(12);
  expect(overview.length).toBeLessThan(600);
  expect((await alice.ask("!admin help user")).body).toContain("deactivate ⚠️");
  expect((await viewer.ask("!admin help user")).body).not.toContain("deactivate");
  expect((await viewer.ask("!admin deactivate --help")).body).toMatch(
    /Role: admin · needs approval.*--erase.*For example/s,
  );
});

test("status and version ask the server", async () => {
  expect((await world.viewer.ask("!admin status")).body).toContain("✔ main (example.test): Synapse 1.163.2");
  expect((await world.viewer.ask("!admin version")).body).toMatch(/^Steward \d.*Synapse 1\.163\.2/s);
});

test("a second process on the data folder is refused", async () => {
  expect(await world.bot.cli(["run"])).toMatchObject({ code: 1, stderr: expect.stringContaining("already running") });
  expect((await world.alice.ask("!admin audit verify")).body).toMatch(/intact.*agrees with row/s);
});

test("SIGTERM lets a call in flight finish, and its result go out", async () => {
  const { alice, synapse, bot, proxy } = world;
  await synapse.register("last");
  const call = proxy.hold("POST /_synapse/admin/v1/deactivate/@last:", "after");
  const prompt = await alice.ask("!admin deactivate last");
  await alice.reactTo(prompt, "✅");
  await call.reached();
  const stopped = bot.stop();
  await expect.poll(() => bot.logs()).toContain('"msg":"stopping"');
  call.release();
  expect((await stopped).code).toBe(0);
  expect((await alice.final(prompt)).kind).toBe("result");
  expect(existsSync(join(bot.dataDir, "steward.db-wal"))).toBe(false);
});
