/** The end of a timed change, in a database that has lost what came after it. */
import { expect, test } from "vitest";
import { phoneStage, site } from "./phone-stage.js";
import { id } from "./stage.js";

const MINUTE = 60_000;
const RESTORED = { type: "restored", answered: ["$locked-again-since"] };
const last = (s, kind) => s.said.findLast((item) => item.type === "message" && item.tag.kind === kind);

async function restoredAfterLocking(users: string) {
  const s = phoneStage();
  await s.react("alice", await s.ask("alice", `lock ${users} --briefly`), "✅");
  await s.send("steward", RESTORED);
  return s;
}

test("a lift from before a restore names whom it would free, calls, and waits for approval", async () => {
  const s = await restoredAfterLocking("a b");
  await s.pass(MINUTE);
  const prompt = last(s, "prompt");
  expect(prompt.body).toMatch(/Unlock 2 users.*@a:example.com.*@b:example.com.*restored from a backup/s);
  expect(s.said.findLast(({ type }) => type === "call").line).toBe("#2 (the end of #1) needs your approval.");
  await s.react("viewer", prompt, "✅");
  expect(site.locked.size).toBe(2);
  await s.react("anna", prompt, "✅");
  expect(site.locked.size).toBe(0);
});

test("one that nobody approves frees nobody, and says so", async () => {
  const s = await restoredAfterLocking("a");
  await s.pass(MINUTE);
  await s.pass(10 * MINUTE);
  expect([...site.locked]).toEqual([id("a")]);
  expect(last(s, "error").body).toContain("What #1 did is not lifted.");
});

test("whoever is locked again while it asks stays locked, and no undo brings the old end back", async () => {
  const s = await restoredAfterLocking("a b");
  await s.pass(MINUTE);
  const prompt = last(s, "prompt");
  const again = await s.ask("alice", "lock a");
  await s.react("alice", prompt, "✅");
  expect([...site.locked]).toEqual([id("a")]);
  await s.ask("alice", `undo ${again.tag.action}`);
  await s.pass(MINUTE);
  expect([...site.locked]).toEqual([id("a")]);
});

test("a lift that was running when the backup was made goes on only with approval", async () => {
  const s = phoneStage();
  await s.ask("alice", "lock a --briefly");
  await s.pipeline.stop(1_000);
  s.store.actions.update(2, { state: "running", startedAt: s.now, runOrder: 1 });
  s.post("steward", RESTORED);
  await s.restart();
  expect([...site.locked]).toEqual([id("a")]);
  await s.react("alice", last(s, "prompt"), "✅");
  expect([...site.locked]).toEqual([]);
});

test("a backup's lift asks even where the room no longer shows what was lost", async () => {
  const s = phoneStage();
  await s.ask("alice", "lock a --briefly");
  s.store.auditCheck.markAsBackup(s.now);
  await s.restart();
  await s.pass(MINUTE);
  expect([...site.locked]).toEqual([id("a")]);
  expect(last(s, "prompt").body).toContain("restored from a backup");
});

test("a timed change from after the restore ends by itself", async () => {
  const s = await restoredAfterLocking("a");
  await s.ask("alice", "lock b --briefly");
  await s.pass(MINUTE);
  expect([...site.locked]).toEqual([id("a")]);
});
