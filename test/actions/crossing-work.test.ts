import { describe, expect, test } from "vitest";
import { phoneStage, site } from "./phone-stage.js";
import { id, type Stage } from "./stage.js";

const message = (command: string) => ({ type: "message", body: `!admin ${command}`, encrypted: true });

async function confirm(s: Stage, name: string, command: string) {
  const prompt = await s.ask(name, command);
  await s.react(name, prompt, "✅");
  return prompt;
}

describe("a command that found a user already locked", () => {
  const both = "lock a b --new-only";

  test.each<[string, (s: Stage) => Promise<unknown>]>([
    ["was refused for its role", (s) => s.ask("mod", both)],
    ["still waits for approval", (s) => s.ask("anna", both)],
    ["was denied", async (s) => s.react("alice", await s.ask("anna", both), "❌")],
    ["expired", (s) => s.ask("anna", both).then(() => s.pass(600_000))],
  ])("does not stop an undo if it %s", async (_, repeat) => {
    const s = phoneStage();
    const { action } = (await s.ask("alice", "lock a")).tag;
    await repeat(s);
    await s.ask("alice", `undo ${action}`);
    expect(site.locked.has(id("a"))).toBe(false);
  });

  test.each<[string, (s: Stage) => Promise<unknown>]>([
    ["ran", (s) => confirm(s, "anna", both)],
    ["had nothing else to do", (s) => s.ask("anna", "lock a --new-only")],
  ])("stops an undo, which leads to the user's card, if it %s", async (_, repeat) => {
    const s = phoneStage();
    const { action } = (await s.ask("alice", "lock a")).tag;
    await repeat(s);
    const { body } = await s.ask("alice", `undo ${action}`);
    expect(site.locked.has(id("a"))).toBe(true);
    expect(body).toContain(`!admin user show ${id("a")}`);
  });
});

describe("a timed lock that is made permanent as its time runs out is never lifted", () => {
  async function expectNoLift(s: Stage, arrive: () => void) {
    const wasLocked: boolean[] = [];
    site.beforeWrite = (userId) => void (userId === id("a") && wasLocked.push(site.locked.has(userId)));
    s.now += 60_000;
    arrive();
    await s.settle();
    await s.pass(60_000);
    expect(wasLocked).not.toContain(false);
    expect(site.locked.has(id("a"))).toBe(true);
    expect(s.said.filter(({ body }) => body?.includes("Unlocked"))).toEqual([]);
  }

  test("by a command that is read late", async () => {
    const s = phoneStage();
    await s.ask("mod", "lock a --briefly");
    await expectNoLift(s, () => s.post("anna", message("lock a")));
  });

  test.each(["reaction", "command"])("by a plan that is approved by a %s just then", async (way) => {
    const s = phoneStage();
    await s.ask("mod", "lock a --briefly");
    const prompt = await s.ask("anna", "lock b c d a");
    const tap = { type: "reaction", target: prompt.eventId, key: "✅" };
    await expectNoLift(s, () => s.post("anna", way === "reaction" ? tap : message(`approve ${prompt.tag.action}`)));
  });
});

test("a lift that waited for a command about someone else follows it", async () => {
  const s = phoneStage();
  await s.ask("mod", "lock a --briefly");
  s.now += 60_000;
  await s.ask("anna", "lock b");
  await s.pass(1_000);
  expect([...site.locked]).toEqual([id("b")]);
});

test("a timed lock that leaves a permanent one as it is claims no time", async () => {
  const s = phoneStage();
  await s.ask("alice", "lock a");
  expect((await s.ask("mod", "lock a --briefly")).body).not.toContain("for 1 min");
  expect((await s.ask("mod", "lock b --briefly")).body).toContain("for 1 min");
  await s.pass(60_000);
  expect([...site.locked]).toEqual([id("a")]);
});

test("prompts and results name what another operator has asked for, or anyone has scheduled, for the same user", async () => {
  const s = phoneStage();
  const stop = ({ tag }) => `!admin cancel ${tag.action}`;
  const waiting = await s.ask("anna", "takedown a");
  expect((await s.ask("anna", "lock a")).body).not.toContain(stop(waiting));
  expect((await s.ask("mod", "lock a")).body).toContain(stop(waiting));

  const scheduled = await s.ask("alice", "lock b --in 1h");
  const prompt = await s.ask("alice", "takedown a b");
  expect(prompt.body).toContain(stop(waiting));
  expect(prompt.body).toContain(stop(scheduled));
  expect((await s.ask("alice", "takedown c")).body).not.toContain("To stop it");
});

test("the prompt of a bulk undo names each user once, in the first plan's order", async () => {
  const s = phoneStage();
  const { action } = (await confirm(s, "alice", "lock b a c")).tag;
  const { body } = await s.ask("anna", `undo ${action}`);
  expect(body.match(/@\w+/g)).toEqual(["@b", "@a", "@c"]);
});

test("a scheduled plan whose approver has lost the role says whose approval it lacks", async () => {
  const s = phoneStage();
  const prompt = await s.ask("alice", "takedown a --in 1h");
  await s.react("anna", prompt, "✅");
  await s.restart({ staff: { alice: "admin", anna: "moderator" } });
  await s.pass(3_600_000);
  expect([...site.locked]).toEqual([]);
  expect(s.finals(prompt)[0].body).toContain(`${id("anna")} can no longer approve it`);
});

test("a second person's tap leads to the plan that waits for approval", async () => {
  const s = phoneStage();
  const card = await s.ask("alice", "show a");
  await s.react("alice", card, "🔨");
  await s.react("anna", card, "🔨");
  expect(s.store.actions.idsInState("pending")).toHaveLength(1);
  expect(s.said.findLast(({ tag }) => tag?.kind === "error").body).toContain("!admin pending");
});
