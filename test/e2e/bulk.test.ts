import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { path } from "../support/client.js";
import { faults } from "../support/proxy.js";
import { useWorld } from "../support/use-world.js";
import { workbook } from "../support/workbook.js";

const world = useWorld({
  proxy: true,
  config: { protectedUsers: ["@bridge_*:example.test"], bulk: { concurrency: 2 } },
});

const put = (name: string, body = {}) =>
  world.synapse.admin.put(path`/_synapse/admin/v2/users/${world.synapse.userId(name)}`, body);
const state = (names: string[], field = "locked") =>
  Promise.all(names.map(async (name) => (await world.synapse.user(name))[field]));
async function make(prefix: string, count: number) {
  const names = Array.from({ length: count }, (_, i) => `${prefix}${String(i).padStart(2, "0")}`);
  await Promise.all(names.map((name) => put(name)));
  return names;
}
const progressOf = (command: string) =>
  world.alice.waitFor((reply) => reply.command === command && /^[⏳⏰]/u.test(reply.body));

beforeAll(() => put("bridge_1"));

test("one prompt shows the count, a sample and what was skipped, and attaches the list", async () => {
  const { alice, mod } = world;
  const names = await make("listed", 7);
  const command = `!admin lock steward mod bridge_1 ghost @far:away.test\n\`\`\`\n${names.join("\n")}\n${names[0]}\n\`\`\``;
  expect((await mod.ask("!admin unlock listed00 listed01")).body).toContain("Changing several at once needs the admin");
  const prompt = await alice.ask(command);
  expect(prompt.body).toMatch(/Lock 7 users\n• @listed00.*and 2 more.*Skipped 5:/s);
  for (const line of [
    "the bot: @steward",
    "operator: @mod",
    "protected: @bridge_1",
    "unknown: @ghost",
    "remote: @far",
  ]) {
    expect(prompt.body).toContain(line);
  }
  const list = await (
    await alice.waitFor((reply) => reply.action === prompt.action && reply.content.msgtype === "m.file")
  ).file();
  for (const name of [...names, "ghost"]) expect(list.text).toContain(`@${name}:example.test`);
  expect((await alice.approve(prompt)).body).toContain("Locked 7 users.");
  expect(await state([...names, "steward", "mod", "bridge_1"])).toEqual([
    ...names.map(() => true),
    false,
    false,
    false,
  ]);
  expect((await alice.ask("!admin audit list --target listed03")).body).toContain(
    `#${prompt.action} user lock @listed03`,
  );
});

test("the list is frozen: an account that matches only after the prompt is untouched", async () => {
  const { alice } = world;
  const names = await make("wave", 3);
  const prompt = await alice.ask("!admin deactivate --match wave* --created-since 1h --reason spam wave");
  expect(prompt.body).toContain("Reason: “spam wave”");
  await put("wave_late");
  await alice.approve(prompt);
  expect(await state([...names, "wave_late"], "deactivated")).toEqual([true, true, true, false]);
  expect((await alice.ask("!admin deactivate --match wave0*")).body).toContain("No user matches");
  expect((await alice.ask(`!admin undo ${prompt.action}`)).body).toContain("cannot be undone");
});

test("reports are refused until --column says who is meant, and then only the senders are locked", async () => {
  const { alice } = world;
  const names = await make("party", 2);
  const [reporter, sender] = names.map((name) => world.synapse.userId(name));
  const file = workbook({
    Reports: [
      ["received_ts", "user_id", "sender"],
      [17, reporter ?? "", sender ?? ""],
    ],
  });
  const refusal = await alice.askWithFile("!admin lock", "reports.xlsx", file);
  expect(refusal.body).toMatch(/Try .*!admin lock --column sender.*\nor .*!admin lock --column user_id/);
  const prompt = await alice.askWithFile("!admin lock --column sender", "reports.xlsx", file);
  expect(prompt.body).toMatch(new RegExp(`column “sender”.*not taken: ${reporter}`));
  await alice.approve(prompt);
  expect(await state(names)).toEqual([false, true]);

  for (const command of ["notice broadcast --column sender Hello", `lock ${reporter} --column sender`]) {
    expect((await alice.ask(`!admin ${command}`)).body).toContain("--column is for an uploaded list");
  }
});

test("the admin API's own answers are lists of rooms and of files", async () => {
  const { alice, synapse } = world;
  const owner = await synapse.register("hoarder");
  const { room_id } = await owner.post("/_matrix/client/v3/createRoom", { name: "Hoard" });
  const rooms = await synapse.admin.get("/_synapse/admin/v1/rooms?search_term=Hoard");
  await alice.approve(await alice.askWithFile("!admin room block", "rooms.json", JSON.stringify(rooms)));
  expect(await synapse.admin.get(`/_synapse/admin/v1/rooms/${room_id}/block`)).toMatchObject({ block: true });

  await owner.post("/_matrix/media/v3/upload", { some: "file" });
  const media = () => synapse.admin.get(`/_synapse/admin/v1/users/${owner.userId}/media`);
  const prompt = await alice.askWithFile("!admin media quarantine", "media.yaml", stringify(await media()));
  expect(prompt.body).toContain("column “media_id”");
  await alice.approve(prompt);
  expect((await media()).media).toMatchObject([{ quarantined_by: world.botId }]);
});

test("an export is accepted back as a list, and failures come back as one", async () => {
  const { alice, proxy } = world;
  const names = await make("filed", 4);
  const exported = await (await alice.ask("!admin user list filed --csv")).file();
  proxy.once("PUT /_synapse/admin/v2/users/@filed02", faults.reply(400, { errcode: "M_UNKNOWN", error: "=no" }));
  const done = await alice.approve(await alice.askWithFile("!admin lock", "users.csv", exported.bytes));
  expect(done).toMatchObject({ kind: "result", body: expect.stringMatching(/Locked 3 of 4 users.*1 failed/s) });
  const failures = await done.file();
  expect(failures.text).toMatch(
    /^\uFEFF?user_id,server,outcome,error\r\n'@filed02:example.test,main,failed,M_UNKNOWN: =no.*\r\n$/,
  );
  expect(await state(names)).toEqual([true, true, false, true]);

  const reply = {
    msgtype: "m.text",
    body: "!admin lock",
    "m.relates_to": { "m.in_reply_to": { event_id: done.eventId } },
  };
  expect((await alice.confirm(reply)).done.body).toMatch(/Locked @\S+:example\.test\./);
  expect(await state(["filed02"])).toEqual([true]);
});

test("deactivations are read back in one list, and one that the server only claimed has failed", async () => {
  const { alice, proxy, synapse } = world;
  const names = await make("claimed", 24);
  const claim = faults.reply(200, { id_server_unbind_result: "success" });
  const rule = proxy.on("/deactivate/@claimed07", claim);
  const prompt = await alice.ask("!admin deactivate --match claimed*");
  const lookups = proxy.count("GET /_synapse/admin/v2/users/@claimed");
  const done = await alice.approve(prompt);
  expect(done.body).toMatch(/^⚠️.*23 of 24 users.*@claimed07:example.test: .*reads back as it was/s);
  expect((await done.file()).text).toMatch(/@claimed07:example.test,main,failed/);
  expect(await state(names, "deactivated")).toEqual(names.map((name) => name !== "claimed07"));
  // Only the one in doubt is looked up, a moment later.
  expect(proxy.count("GET /_synapse/admin/v2/users/@claimed") - lookups).toBe(1);

  expect((await alice.confirm("!admin deactivate claimed07")).done.body).toMatch(/^🔴.*reads back as it was/s);
  rule.remove();
  expect((await alice.confirm("!admin deactivate claimed07")).done.body).toMatch(/^✔/);
  expect((await synapse.user("claimed07")).deactivated).toBe(true);
});

test("names together with a list are refused", async () => {
  const reply = await world.alice.askWithFile("!admin lock --reason spam filed00", "list.txt", "filed01");
  expect(reply.body).toContain("both names users and replies to a list");
});

test("too many targets and too large a file are refused", async () => {
  const { alice } = world;
  const many = Array.from({ length: 50_001 }, (_, i) => `u${i}`).join("\n");
  expect((await alice.askWithFile("!admin lock", "many.txt", many)).body).toContain("more than 50,000 targets");
  expect((await alice.askWithFile("!admin lock", "big.txt", "a".repeat(10_000_001))).body).toContain(
    "larger than 10 MB",
  );
});

test("a run shows its progress, stays within its concurrency, and resumes after kill -9 without repeating a target", async () => {
  const { alice, bot, proxy } = world;
  const names = await make("crash", 24);
  const held = proxy.hold(/POST .*deactivate\/@crash1/, "after");
  const prompt = await alice.ask("!admin deactivate --match crash*");
  await alice.reactTo(prompt, "✅");
  const progress = await progressOf(prompt.command);
  const isHeldUp = ({ body }: { body: string }) => body.includes("████░░░░░░ 10 of 24");
  if (!isHeldUp(progress)) await alice.edited(progress, isHeldUp);
  expect(held.hits).toBe(2);
  await bot.kill();
  held.release();
  await bot.start();
  expect((await alice.final(prompt)).body).toContain("Deactivated 24 users.");
  expect(await state(names, "deactivated")).toEqual(names.map(() => true));
  expect(proxy.count(/POST .*deactivate\/@crash/)).toBe(24);
  expect(alice.replies(prompt.command).filter((reply) => reply.body.startsWith("⏳"))).toHaveLength(1);
});

test("cancel stops a run, and a later change to one of its targets is not overtaken by it", async () => {
  const { alice, proxy } = world;
  const names = await make("halt", 8);
  const held = proxy.hold(/PUT .*@halt0[23]/);
  const prompt = await alice.ask("!admin lock --match halt*");
  await alice.reactTo(prompt, "✅");
  await expect.poll(() => held.hits).toBe(2);
  await alice.ask("!admin unlock halt07");
  expect(proxy.calls(/PUT .*@halt07/).map((call) => call.body.locked)).toEqual([true, false]);
  expect((await alice.ask(`!admin cancel ${prompt.action}`)).body).toContain("Stopping");
  held.release();
  const done = await alice.final(prompt);
  expect(done).toMatchObject({
    kind: "error",
    body: expect.stringMatching(/5 of 8 users.*Cancelled by @alice.* 3 not started/s),
  });
  expect(await state(names)).toEqual([true, true, true, true, false, false, false, false]);
});

test("undo restores each earlier state, and leaves alone what has changed since", async () => {
  const { alice, mod } = world;
  const names = await make("undo", 3);
  await put("undo00", { locked: true });
  const { done } = await alice.confirm("!admin lock --match undo*");
  expect(done.body).toContain(`To undo: !admin undo ${done.action}`);
  await put("undo01", { locked: false });
  const { prompt } = await alice.confirm(`!admin undo ${done.action}`);
  expect(prompt.body).toMatch(/1 user\n.*changed since: @undo01/s);
  expect(await state(names)).toEqual([true, false, false]);

  const single = await mod.ask("!admin lock undo02");
  expect((await mod.ask(`!admin undo ${single.action}`)).kind).toBe("result");
  expect((await mod.ask(`!admin undo ${single.action}`)).body).toContain("already undone");
  expect(await state(["undo02"])).toEqual([false]);
  expect((await mod.ask("!admin unlock undo02")).body).toMatch(/Nothing changed: it already was so\.$/);
});

test("a scheduled plan and a timed lock outlive a restart, and each ends in a notice", async () => {
  const { alice, bot, proxy } = world;
  await make("time", 3);
  const prompt = await alice.ask("!admin deactivate time00 --in 1h");
  await alice.reactTo(prompt, "✅");
  await progressOf(prompt.command);
  const soon = await alice.say("!admin lock time01 --in 5s");
  await progressOf(soon);
  const timed = await alice.ask("!admin lock time02 --for 5s");
  await bot.kill();
  expect(proxy.calls(/PUT .*@time02/)[0].body).toEqual({ locked: true });
  await bot.start();

  expect(await alice.final(soon)).toMatchObject({ kind: "result", mentions: [alice.userId] });
  const lifted = await alice.waitFor((reply) => reply.action === Number(/#(\d+) will unlock/.exec(timed.body)[1]));
  expect(lifted).toMatchObject({ kind: "result", command: null, body: expect.stringContaining("Unlocked @time02") });
  expect(await state(["time01", "time02"])).toEqual([true, false]);
  expect((await alice.ask("!admin job list")).body).toContain(`⏰ #${prompt.action} Deactivate @time00:example.test`);
  await alice.ask(`!admin cancel ${prompt.action}`);
  expect((await alice.final(prompt)).kind).toBe("error");
  expect(await state(["time00"], "deactivated")).toEqual([false]);
});

test("a later lock replaces the lift of a timed one", async () => {
  const { alice } = world;
  await put("stays");
  await alice.ask("!admin lock stays --for 1h");
  const lock = await alice.ask("!admin lock stays");
  await alice.waitFor((reply) => reply.body.includes(`is called off. Replaced by #${lock.action}`));
  expect((await alice.ask("!admin job list")).body).not.toContain("⏰");
  expect(await state(["stays"])).toEqual([true]);
});
