import { expect, onTestFinished, test, vi } from "vitest";
import { generalCommands } from "../../src/commands/general/index.js";
import { listJobs, show } from "../../src/commands/job/jobs.js";
import { change } from "../../src/commands/kit/command.js";
import { defineStep } from "../../src/commands/kit/step.js";
import { argument } from "../../src/language/params.js";
import { word } from "../../src/language/values.js";
import { Undecrypted } from "../../src/store/room/undecrypted.js";
import { id, ROOM, Stage } from "../actions/stage.js";

const DAY = 86_400_000;
const step = defineStep({
  name: "test.mark",
  doing: "Marking",
  repeatable: true,
  check: () => "",
  run: async () => {},
});
const mark = change({
  ...{ name: "mark", risk: "destructive", summary: "", examples: [] },
  params: { user: argument(word("USER"), "") },
  plan: ({ args }) => ({
    verb: "Mark",
    did: "Marked",
    targets: [{ kind: "user", id: id(args.user), server: "main", steps: [step(args)] }],
  }),
});

function stage(): Stage {
  const made = new Stage([...generalCommands, show, listJobs, mark]);
  const clock = vi.spyOn(Date, "now").mockImplementation(() => made.now);
  onTestFinished(() => clock.mockRestore());
  return made;
}

async function approved(s: Stage, command: string) {
  const prompt = await s.ask("alice", command);
  await s.react("alice", prompt, "✅");
  return prompt;
}

const prune = (s: Stage): number => [...s.store.pruning.steps(s.now)].length;
const rows = (s: Stage, from: string): number => s.store.db.get<{ n: number }>(`SELECT count(*) AS n FROM ${from}`).n;

async function chatter(s: Stage, messages: number): Promise<void> {
  const tag = { command: null, action: null, kind: "progress" } as const;
  const message = { type: "message", roomId: ROOM, text: { body: "", html: "" }, mentions: [], tag };
  for (let i = 0; i < messages; i++) s.store.shortcuts.add(s.store.outbox.add("chat", message), "👍", "status");
  await s.settle();
}

test("what ended over 90 days ago goes, in batches, and the record stays", async () => {
  const s = stage();
  const old = (await approved(s, "mark bob")).tag.action;
  s.store.actions.keepRequest(old, { body: "a list that can be paged" });
  new Undecrypted(s.store.db).hold({
    eventId: "$x",
    roomId: ROOM,
    sender: id("alice"),
    receivedAt: s.now,
    event: "{}",
  });
  await chatter(s, 1200);
  await s.pass(89 * DAY);
  const recent = (await approved(s, "mark carol")).tag.action;
  await chatter(s, 100);
  const tables = ["inbox", "outbox", "shortcuts", "targets", "touches", "undecrypted", "audit"];
  const before = tables.map((table) => rows(s, table));
  prune(s);
  expect(tables.map((table) => rows(s, table))).toEqual(before);

  await s.pass(2 * DAY);
  expect(prune(s)).toBeGreaterThanOrEqual(4);
  expect(["inbox", "shortcuts", "targets", "touches", "undecrypted"].map((table) => rows(s, table))).toEqual([
    2, 100, 1, 1, 0,
  ]);
  expect(rows(s, "outbox")).toBeLessThan(110);
  expect(rows(s, "audit")).toBe(before.at(-1));
  expect(s.store.actions.request(old)).toBeUndefined();
  expect((await s.ask("alice", `undo ${old}`)).body).toContain("too old to undo: what undo needs is kept for 90 days");
  expect((await s.ask("alice", `job show ${old}`)).body).toContain("Its targets were kept for 90 days");
  expect((await s.ask("alice", `job show ${recent}`)).body).not.toContain("kept for");
});

test("nothing open goes: a plan scheduled long ago keeps its list, its target's history and its prompt", async () => {
  const s = stage();
  await approved(s, "mark bob");
  const scheduled = await approved(s, "mark bob --in 200d");
  await chatter(s, 200);
  await s.pass(100 * DAY);
  const unsent = s.store.outbox.add("late", { type: "reaction", roomId: ROOM, on: 20, key: "✅" });
  s.store.db.run("UPDATE outbox SET queued_at = 0 WHERE id = ?", unsent);
  s.store.inbox.add({ type: "edit", eventId: "$waiting", roomId: ROOM, sender: id("alice"), sentAt: 0, target: "$x" });
  prune(s);
  expect([rows(s, "targets"), rows(s, "inbox"), s.store.outbox.backlog()]).toEqual([2, 1, 1]);
  expect(s.store.outbox.sentAs(20)).toBeDefined();
  expect(s.store.outbox.knows(s.said.at(-1).eventId, undefined)).toBe(true);
  s.pipeline.wake();
  await s.react("alice", scheduled, "❌");
  expect(s.store.actions.require(scheduled.tag.action).state).toBe("cancelled");
});

test("pruned actions are not walked again, and what had to stay goes once it may", async () => {
  const s = stage();
  const read = { roomId: ROOM, requester: id("alice"), command: "status", text: "status", state: "done" } as const;
  const addReads = () => {
    for (let i = 0; i < 600; i++) s.store.actions.add({ ...read, createdAt: s.now, finishedAt: s.now });
  };
  await approved(s, "mark bob");
  addReads();
  const scheduled = await approved(s, "mark bob --in 200d");
  addReads();
  await s.pass(100 * DAY);
  prune(s);
  expect(rows(s, "targets")).toBe(2);

  await s.react("alice", scheduled, "❌");
  prune(s);
  expect(rows(s, "targets")).toBe(1);

  await s.pass(91 * DAY);
  prune(s);
  expect(rows(s, "targets")).toBe(0);
  expect(prune(s)).toBe(0);
});

test("a pruned event is not taken again, and nor is its ciphertext under a new ID and date", async () => {
  const s = stage();
  const { inbox } = s.store;
  const event = { type: "edit", eventId: "$old", roomId: ROOM, sender: id("alice"), sentAt: s.now, target: "$x" };
  inbox.add(event, "ciphertext");
  inbox.markHandled("$old");
  await s.pass(91 * DAY);
  prune(s);
  expect(rows(s, "inbox")).toBe(0);
  const fresh = { ...event, eventId: "$new", sentAt: s.now };
  expect([inbox.add(event), inbox.add(fresh, "ciphertext"), inbox.add(fresh, "another")]).toEqual([false, false, true]);
});
