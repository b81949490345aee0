import { expect, test } from "vitest";
import { phoneStage, site } from "./phone-stage.js";
import { id } from "./stage.js";

test("after a restore, what came before it is undone only once an admin has been warned", async () => {
  const s = phoneStage();
  const before = await s.ask("mod", "lock a");
  await s.pass(1_000);
  await s.send("steward", { type: "restored", answered: ["$confirmed-since"] });

  const prompt = await s.ask("mod", `undo ${before.tag.action}`);
  expect(prompt.body).toContain("restored from a backup");
  await s.react("mod", prompt, "✅");
  expect([...site.locked]).toEqual([id("a")]);
  await s.react("alice", prompt, "✅");
  expect([...site.locked]).toEqual([]);

  const after = await s.ask("mod", "lock b");
  await s.ask("mod", `undo ${after.tag.action}`);
  expect([...site.locked]).toEqual([]);
});

test("a result names the scheduled plans that will still reach its targets", async () => {
  const s = phoneStage();
  const scheduled = await s.ask("mod", "lock a --in 1h");
  const warning = `cancel ${scheduled.tag.action}`;
  expect((await s.ask("alice", "lock a")).body).toContain(warning);
  expect((await s.ask("alice", "lock b --briefly")).body).not.toContain("still runs");

  const prompt = await s.ask("alice", "lock a c");
  await s.react("alice", prompt, "✅");
  expect(s.finals(prompt)[0].body).toContain(warning);
});

test("cancel of a timed lock names its end, and how to take it back", async () => {
  const s = phoneStage();
  const { action } = (await s.ask("mod", "lock a --briefly")).tag;
  const { body } = await s.ask("mod", `cancel ${action}`);
  expect(body).toContain(`#${action + 1} ends it`);
  expect(body).toContain(`undo ${action}`);
});

test.each(["a", "a b"])(
  "the end of “lock %s” leaves alone, and names, whom a raw call has changed since",
  async (users) => {
    const s = phoneStage();
    const confirm = async (command: string) => s.react("alice", await s.ask("alice", command), "✅");
    await confirm(`api PUT v2/users/${id("b")} {"locked":false}`);
    await confirm(`lock ${users} --briefly`);
    await confirm(`api PUT v2/users/${id("a")} {"locked":true}`);
    const before = s.said.length;
    await s.pass(60_000);
    expect([...site.locked]).toEqual([id("a")]);
    const told = s.said
      .slice(before)
      .map(({ body }) => body)
      .join("\n");
    expect(told).toContain(id("a"));
    expect(told).toContain("touched since by #4");
  },
);

test("undo without a number changes nothing, and offers the sender's own last change", async () => {
  const s = phoneStage();
  expect((await s.ask("mod", "undo")).body).toContain("!admin audit list");
  await s.ask("mod", "lock a");
  const { action } = (await s.ask("mod", "lock b")).tag;
  await s.ask("alice", "lock c");
  const { body, tag } = await s.ask("mod", "undo");
  expect([tag.kind, site.locked.size]).toEqual(["error", 3]);
  expect(body).toMatch(new RegExp(`Lock ${id("b")}.*!admin undo ${action}\\b`, "s"));

  await s.ask("mod", "lock c");
  expect((await s.ask("mod", "undo")).body).not.toContain("!admin undo");
});

test("undoing what only brought an end time back offers the command that removes it", async () => {
  const s = phoneStage();
  await s.ask("mod", "lock a --briefly");
  const permanent = await s.ask("mod", "lock a");
  const timedAgain = await s.ask("mod", `undo ${permanent.tag.action}`);
  const { body } = await s.ask("mod", `undo ${timedAgain.tag.action}`);
  await s.ask("mod", /!admin (cancel \d+)/.exec(body)[1]);
  await s.pass(60_000);
  expect([...site.locked]).toEqual([id("a")]);
});
