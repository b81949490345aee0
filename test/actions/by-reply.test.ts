import { expect, test } from "vitest";
import { phoneStage, site } from "./phone-stage.js";
import { id, type Stage } from "./stage.js";

const reply = (s: Stage, message, command: string, more = {}) =>
  s.ask("alice", command, { replyTo: message.eventId, ...more });
const locked = () => [...site.locked];

async function turn(s: Stage, name: string, list, ...keys: string[]) {
  for (const key of keys) {
    await s.pipeline.work.ended(`page ${await s.react(name, list, key)}`);
    await s.settle();
  }
}

test("a row is the one that was shown, after a restart too, and the record has its ID", async () => {
  const s = phoneStage();
  const list = await s.ask("viewer", "people");
  expect(list.body).toContain(`\n2. ${id("b")}\n`);
  site.users.shift();
  await s.restart();
  const result = await reply(s, list, "lock 2");
  expect(locked()).toEqual([id("b")]);
  expect(s.store.actions.get(result.tag.action).text).toBe(`lock ${id("b")} --server main`);
  expect((await reply(s, list, "show 3")).body).toContain(`By reply: ${id("c")}`);
});

test("numbers run on across pages, so a turn between typing and reading changes no row", async () => {
  const s = phoneStage();
  const list = await s.ask("alice", "people --limit 2");
  expect((await reply(s, list, "lock 3")).body).toContain("has shown no row 3");
  await turn(s, "mod", list, "▶️");
  expect(s.said.findLast(({ type }) => type === "edit").body).toContain(`3. ${id("c")}`);
  await reply(s, list, "lock 1");
  await reply(s, list, "lock 3");
  expect(locked()).toEqual([id("a"), id("c")]);
});

test("a row that changed on turning back is the one its sender can have seen, or is refused", async () => {
  const s = phoneStage();
  const list = await s.ask("alice", "people --limit 2");
  site.users.unshift("new");
  await s.pass(5_000);
  await turn(s, "mod", list, "▶️", "◀️");
  await s.pass(1_000);
  expect((await reply(s, list, "lock 1")).body).toContain("Row 1 changed");
  expect((await reply(s, list, "show 1", { age: 2_000 })).body).toContain(id("a"));
  expect((await s.ask("mod", "show 1", { replyTo: list.eventId })).body).toContain(id("new"));
  expect(locked()).toEqual([]);
});

test("a result gives its number and its user, and so does the call about a prompt", async () => {
  const s = phoneStage({ approvals: { allowSelf: false } });
  const result = await reply(s, await s.ask("mod", "show a"), "lock");
  expect(locked()).toEqual([id("a")]);
  await reply(s, result, "undo");
  expect(locked()).toEqual([]);
  await reply(s, result, "takedown");
  const call = s.said.find(({ type }) => type === "call");
  await s.ask("anna", "approve", { replyTo: call.eventId });
  expect(locked()).toEqual([id("a")]);
});

test("a number keeps its meaning outside a reply to the bot, and is refused once the list is pruned", async () => {
  const s = phoneStage();
  const list = await s.ask("alice", "people");
  await s.ask("alice", "lock 1", { thread: list.eventId });
  await s.ask("alice", "lock 2", { replyTo: list.tag.command });
  await reply(s, await s.ask("alice", "people --csv"), "lock 3");
  expect(locked()).toEqual([id("1"), id("2"), id("3")]);

  for (let i = 0; i < 40; i++) await s.ask("alice", "show a");
  s.now = Math.max(s.now, Date.now()) + 100 * 86_400_000;
  Array.from(s.store.pruning.steps(s.now));
  expect(s.store.db.all("SELECT 1 FROM card_pages")).toEqual([]);
  expect((await reply(s, list, "lock 4")).body).toContain("do not know that message's rows");
});

test("a vote on a call does not count, and its sender is told so", async () => {
  const s = phoneStage({ approvals: { allowSelf: false } });
  const prompt = await s.ask("alice", "takedown a");
  await s.react(
    "anna",
    s.said.find(({ type }) => type === "call"),
    "✅",
  );
  await s.settle();
  expect(locked()).toEqual([]);
  expect(s.said.at(-1).body).toMatch(new RegExp(`did not count.*approve ${prompt.tag.action}`, "s"));
});
