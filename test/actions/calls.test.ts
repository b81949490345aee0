import { describe, expect, test } from "vitest";
import { call } from "../../src/actions/reply/calls.js";
import { Policy } from "../../src/actions/rules/policy.js";
import { phoneStage, site } from "./phone-stage.js";
import { id, ROOM, type Stage } from "./stage.js";

const calls = (s: Stage) => s.said.filter(({ type }) => type === "call");
const rung = (s: Stage) => calls(s).map(({ line, mentions }) => [line, ...mentions].join(" "));
const takes = (s: Stage, ms: number) => {
  site.beforeWrite = () => {
    s.now += ms;
  };
};

describe("a result", () => {
  test("calls its requester only if it took over 15 s, after the result and in its thread", async () => {
    const s = phoneStage();
    takes(s, 15_000);
    await s.ask("mod", "lock a");
    expect(rung(s)).toEqual([]);
    takes(s, 15_001);
    const result = await s.ask("mod", "lock b", { thread: "$root" });
    await s.restart();
    expect(rung(s)).toEqual([`#2 (lock) is done. ${id("mod")}`]);
    expect(calls(s)[0]).toMatchObject({ action: 2, thread: "$root" });
    expect(`$bot${calls(s)[0].about}`).toBe(result.eventId);
    expect(s.said.indexOf(calls(s)[0])).toBeGreaterThan(s.said.indexOf(result));
  });

  test("counts from the approval, which for a scheduled plan is long before its run", async () => {
    const s = phoneStage();
    const prompt = await s.ask("alice", "takedown a");
    await s.pass(60_000);
    await s.react("alice", prompt, "✅");
    await s.react("alice", await s.ask("alice", "takedown b --in 10s"), "✅");
    await s.pass(10_000);
    expect([site.locked.size, rung(s)]).toEqual([2, []]);
    await s.react("anna", await s.ask("alice", "takedown c --in 1m"), "✅");
    await s.pass(60_000);
    expect(rung(s)).toEqual([`#3 (takedown) is done. ${id("alice")}`]);
  });

  test("of commands that waited for the bot is one call for all", async () => {
    const s = phoneStage();
    for (const name of ["a", "b", "c"]) await s.ask("mod", `lock ${name}`, { age: 120_000 });
    expect(rung(s)).toEqual([`#1 (lock) is done. ${id("mod")}`]);
  });

  test("is no news to someone who cancelled it or let it lapse, but is when another denies it", async () => {
    const s = phoneStage();
    const [own, other] = [await s.ask("alice", "takedown a"), await s.ask("alice", "takedown b")];
    await s.ask("alice", "takedown c");
    await s.pass(60_000);
    await s.react("alice", own, "❌");
    await s.react("anna", other, "❌");
    await s.pass(600_000);
    expect(rung(s)).toEqual([`#2 (takedown) was cancelled. ${id("alice")}`]);
  });

  test("of a lift calls only when it first fails", async () => {
    const s = phoneStage();
    await s.ask("mod", "lock a --briefly");
    await s.pass(60_000);
    expect([site.locked.size, rung(s)]).toEqual([0, []]);
    await s.ask("mod", "lock b --briefly");
    site.beforeWrite = () => {
      throw new Error("broken");
    };
    await s.pass(60_000);
    await s.pass(60_000);
    expect(rung(s)).toEqual([expect.stringMatching(/^#4 \(the end of #3\) .* @mod:example.com$/)]);
  });
});

describe("a prompt", () => {
  test.each([
    [{}, []],
    [{ allowSelf: false }, [id("anna")]],
    [{ required: 2 }, [id("anna")]],
  ])("with %o calls %o", async (approvals, whom) => {
    const s = phoneStage({ approvals });
    await s.ask("alice", "takedown a --reason @room");
    expect(rung(s)).toEqual(whom.map((userId) => `#1 (takedown) needs your approval. ${userId}`));
  });

  test("that others left to expire calls its requester", async () => {
    const s = phoneStage({ approvals: { allowSelf: false } });
    await s.ask("alice", "takedown a");
    await s.pass(600_000);
    expect(rung(s).at(-1)).toBe(`#1 (takedown) expired without approval. ${id("alice")}`);
  });

  test("that asks again for an overdue plan calls its requester too", async () => {
    const s = phoneStage();
    await s.react("alice", await s.ask("alice", "takedown a --in 1m"), "✅");
    await s.pass(3_600_000);
    expect(rung(s)).toEqual([`#1 (takedown) needs your approval. ${id("alice")} ${id("anna")}`]);
  });

  test("calls nobody with calls: false", async () => {
    const s = phoneStage({ calls: false, approvals: { required: 2 } });
    expect((await s.ask("alice", "takedown a")).tag.kind).toBe("prompt");
    expect(rung(s)).toEqual([]);
  });
});

describe("a tap that needs an admin", () => {
  const tap = async (s: Stage, name: string, message, key: string) => s.about(await s.react(name, message, key))[0];
  const asked = (action: number, command: string) =>
    `#${action} (${command}) needs an admin: a moderator asks for it. To send it, tap 🙋 on the refusal. ${id("alice")} ${id("anna")}`;

  test("calls the admins, and runs only as one of them sends and approves it", async () => {
    const s = phoneStage();
    const refusal = await tap(s, "mod", await s.ask("mod", "show a"), "🔨");
    expect(rung(s)).toEqual([asked(2, "takedown")]);
    expect(`$bot${calls(s)[0].about}`).toBe(refusal.eventId);
    expect((await tap(s, "mod", refusal, "🙋")).tag.kind).toBe("error");

    const prompt = await tap(s, "anna", refusal, "🙋");
    await s.react("mod", prompt, "✅");
    expect([...site.locked]).toEqual([]);
    await s.react("anna", prompt, "✅");
    expect([...site.locked]).toEqual([id("a")]);
  });

  test("is offered to whoever tries to approve it", async () => {
    const s = phoneStage();
    await tap(s, "mod", await s.ask("mod", "show a"), "🔨");
    expect((await s.ask("anna", "approve 2")).body).toContain(`Try !admin takedown ${id("a")}`);
  });

  test("gets one 🙋, however often the moderator taps", async () => {
    const s = phoneStage();
    const card = await s.ask("mod", "show a");
    const refusal = await tap(s, "mod", card, "🔨");
    expect((await tap(s, "mod", refusal, "🙋")).body).toContain("first refusal, #2");
    await tap(s, "mod", card, "🔨");
    expect(s.said.filter(({ key }) => key === "🙋")).toHaveLength(1);
  });

  test("rings once in 5 minutes for one thing, and at once for another", async () => {
    const s = phoneStage();
    const [a, b] = [await s.ask("mod", "show a"), await s.ask("mod", "show b")];
    for (const card of [a, a, b]) await tap(s, "mod", card, "🔨");
    await s.pass(300_000);
    await tap(s, "mod", a, "🔨");
    expect(rung(s)).toEqual([3, 5, 6].map((action) => asked(action, "takedown")));
  });

  test("may be the undo of an admin's plan", async () => {
    const s = phoneStage();
    const prompt = await s.ask("alice", "takedown a");
    await s.react("alice", prompt, "✅");
    await tap(s, "mod", s.finals(prompt)[0], "↩️");
    expect([rung(s), site.locked.size]).toEqual([[asked(2, "undo")], 1]);
  });

  test("calls nobody if it is typed, or a viewer's, or calls are off", async () => {
    const s = phoneStage();
    const card = await s.ask("mod", "show a");
    await s.ask("mod", "takedown", { replyTo: card.eventId });
    await tap(s, "viewer", card, "🔨");
    await s.restart({ calls: false });
    expect((await tap(s, "mod", card, "🔨")).body).not.toContain("called");
    expect(rung(s)).toEqual([]);
  });
});

test("nobody gets two calls of a kind within 5 minutes, also across a restart", async () => {
  const s = phoneStage();
  const ring = async (kind: string, ...names: string[]) => {
    const env = { store: s.store, policy: new Policy({}), room: { roomId: ROOM }, now: () => s.now };
    call(env, { about: 0, line: kind, whom: names.map(id), kind });
    await s.settle();
  };
  await ring("report", "mod");
  await s.restart();
  await s.pass(299_999);
  await ring("report", "mod", "anna");
  await ring("uploads", "mod");
  await s.pass(1);
  await ring("report", "mod", "anna");
  expect(rung(s)).toEqual([
    `report ${id("mod")}`,
    `report ${id("anna")}`,
    `uploads ${id("mod")}`,
    `report ${id("mod")}`,
  ]);
});
