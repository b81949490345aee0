import { afterEach, beforeEach, expect, test } from "vitest";
import { generalCommands } from "../../src/commands/general/index.js";
import { change, query } from "../../src/commands/kit/command.js";
import { defineStep, StepFailure } from "../../src/commands/kit/step.js";
import { routineCommands } from "../../src/commands/routine/index.js";
import { roomRef } from "../../src/language/ids.js";
import { flag, freeText, optionalArgument } from "../../src/language/params.js";
import { Refusal } from "../../src/language/refusal.js";
import { pastTime } from "../../src/language/time/times.js";
import { secret } from "../../src/language/values.js";
import { setZone } from "../../src/time/zone.js";
import { id, Stage } from "./stage.js";

const HOUR = 3_600_000;
let dust: string[];
let swept: string[];
let cutoffs: number[];
let failing: boolean;
beforeEach(() => {
  [dust, swept, cutoffs, failing] = [["a"], [], [], false];
});
afterEach(() => setZone("UTC"));

const remove = defineStep({
  name: "test.sweep",
  doing: "Sweeping",
  repeatable: true,
  check: () => "",
  async run(_, { name, before }) {
    if (failing) throw new StepFailure("The broom broke.");
    swept.push(name);
    cutoffs.push(before);
  },
});
const declare = (name, more) =>
  change({
    ...{
      name,
      summary: "",
      examples: [],
      params: { before: flag(pastTime, ""), password: flag(secret("P"), "") },
      ...more,
    },
    plan: ({ args }) => ({
      verb: "Sweep",
      did: "Swept",
      noun: "user",
      targets: dust.map((name) => ({ kind: "user", id: id(name), server: "main", steps: [remove({ name, ...args })] })),
    }),
  });
const commands = [
  ...generalCommands,
  ...routineCommands,
  declare("sweep", { risk: "destructive", housekeeping: true }),
  declare("dust", { risk: "destructive", housekeeping: true, params: { room: optionalArgument(roomRef, "") } }),
  declare("flush", { risk: "destructive", housekeeping: "uncounted" }),
  query({
    name: "picky",
    summary: "",
    examples: [],
    run() {
      throw new Refusal("Say how.", "picky --gently");
    },
  }),
  declare("shoo", { risk: "write", moderatorBulk: true }),
  query({
    name: "echo",
    summary: "",
    examples: [],
    params: { text: freeText({ label: "TEXT", parse: (text) => text }, "") },
    run: ({ args }) => [args.text],
  }),
];

const calls = (s) => s.said.filter(({ type }) => type === "call");
const messages = (s) => s.said.filter(({ type }) => type === "message");
const prompts = (s) => messages(s).filter(({ tag }) => tag.kind === "prompt");
async function withRoutine(command, settings = {}) {
  const s = new Stage(commands, settings);
  await s.react("alice", await s.ask("alice", command), "✅");
  s.said.length = 0;
  return s;
}

test("housekeeping is approved once, is planned afresh each time, and is on record", async () => {
  const s = new Stage(commands);
  const prompt = await s.ask("alice", "sweep --before 90d --every 1h");
  expect(prompt.body).toMatch(/Repeat sweep every hour.*Runs unasked, for up to 100 targets/s);
  await s.react("alice", prompt, "✅");
  expect(swept).toEqual([]);
  await s.pass(HOUR);
  dust = ["b"];
  await s.restart();
  await s.pass(HOUR);
  expect([swept, cutoffs[1] - cutoffs[0], prompts(s).length, calls(s)]).toEqual([["a", "b"], HOUR, 1, []]);
  expect(messages(s).at(-1)).toMatchObject({
    tag: { command: null, kind: "result" },
    body: expect.stringContaining("Routine #1"),
  });
  expect(JSON.parse(s.store.audit.ofAction(3, 0, 1)[0].detail).routine).toBe(1);
});

test("the prompt promises no limit that cannot hold, and points out a cut-off that stands still", async () => {
  const s = new Stage(commands);
  const moving = (await s.ask("alice", "flush --before 90d --every monthly")).body;
  expect(moving).toContain("however many");
  expect(moving).not.toMatch(/100|cut-off/);
  expect((await s.ask("alice", "sweep --before 2020-01-01 --every 1d")).body).toContain("cut-off is fixed");
});

test.each(["1d", '"daily 03:00"'])("every %s goes on once a clock that was a year ahead is put right", async (when) => {
  const s = await withRoutine(`sweep --every ${when}`);
  await s.pass(365 * 24 * HOUR);
  await s.pass(-365 * 24 * HOUR);
  expect(swept).toEqual(["a"]);
  await s.pass(24 * HOUR);
  expect(swept).toEqual(["a", "a"]);
});

test("a first run that was set far off stays there", async () => {
  const s = await withRoutine("sweep --every 1h --in 30d");
  await s.pass(29 * 24 * HOUR);
  expect(swept).toEqual([]);
  await s.pass(24 * HOUR);
  expect(swept).toEqual(["a"]);
});

test("an undo of a routine leads to its removal", async () => {
  const s = await withRoutine("sweep --every 1h");
  expect((await s.ask("alice", "undo 1")).body).toContain("routine remove 1");
});

test("a run with nothing to do is recorded and says nothing", async () => {
  dust = [];
  const s = await withRoutine("sweep --every 1h");
  for (let hour = 0; hour < 4; hour++) await s.pass(HOUR);
  expect(s.said).toEqual([]);
  expect(s.store.actions.runsOf(1, 9).map(({ state }) => state)).toEqual(["done", "done", "done", "done"]);
});

test.each([
  ["is larger than --max", "sweep --every 1h --max 2", async () => dust.push("b", "c")],
  ["is no housekeeping", "shoo --every 1h", async () => {}],
  ["reaches other targets than the room that was named", "dust #a:example.com --every 1h", async () => dust.push("b")],
  ["would need a larger quorum", "sweep --every 1h", (s) => s.restart({ approvals: { required: 2 } })],
])("a run that %s asks, with a call", async (_, command, change) => {
  const s = await withRoutine(command);
  await change(s);
  await s.pass(HOUR);
  expect([swept, prompts(s).length]).toEqual([[], 1]);
  expect(calls(s)[0].mentions).toContain(id("anna"));
  for (const voter of ["alice", "anna"]) await s.react(voter, prompts(s)[0], "✅");
  expect(swept.sort()).toEqual(dust);
});

test("a moderator's routine of changes waits for an admin", async () => {
  const s = new Stage(commands);
  const prompt = await s.ask("mod", "shoo --every 1h");
  expect([prompt.body, calls(s)[0].mentions]).toEqual([
    expect.stringContaining("from an admin"),
    [id("alice"), id("anna")],
  ]);
  await s.react("mod", prompt, "✅");
  expect(s.store.routines.kept()).toEqual([]);
  await s.react("anna", prompt, "✅");
  expect(s.store.routines.kept()).toMatchObject([{ creator: id("mod") }]);
  expect((await s.ask("mod", "sweep --every 1h")).tag.kind).toBe("error");
});

test("missed runs become one, and runs never overlap", async () => {
  const s = await withRoutine("sweep --every 1h");
  await s.pass(30 * HOUR);
  await s.pass(1_000);
  expect(swept).toEqual(["a"]);

  const asking = await withRoutine("shoo --every 2 min");
  for (let i = 0; i < 4; i++) await asking.pass(120_000);
  expect(prompts(asking)).toHaveLength(1);
});

test.each([
  ["go forward", "2027-03-27T12:00:00Z"],
  ["go back", "2026-10-24T12:00:00Z"],
])("it runs once in the night when the clocks %s", async (_, eve) => {
  setZone("Europe/Berlin");
  const s = new Stage(commands);
  s.now = Date.parse(eve);
  await s.react("alice", await s.ask("alice", "sweep --every daily 02:30"), "✅");
  for (let i = 0; i < 96; i++) await s.pass(HOUR / 4);
  expect(swept).toEqual(["a"]);
});

test("three failures in a row pause it with a call, and an admin resumes it", async () => {
  const s = await withRoutine("sweep --every 1h");
  for (const fails of [true, true, false, true, true, true]) {
    failing = fails;
    expect(s.store.routines.get(1).state).toBe("active");
    await s.pass(HOUR);
  }
  expect(calls(s).at(-1)).toMatchObject({ line: "Routine #1 is paused.", mentions: [id("alice"), id("anna")] });
  failing = false;
  await s.pass(HOUR);
  expect(swept).toEqual(["a"]);
  await s.react("anna", await s.ask("anna", "routine resume 1"), "✅");
  await s.pass(HOUR);
  expect(swept).toEqual(["a", "a"]);
});

test("it pauses when its creator loses the role, and cannot be resumed then", async () => {
  const s = await withRoutine("sweep --every 1h");
  await s.restart({ staff: { alice: "moderator", anna: "admin" } });
  await s.pass(HOUR);
  expect([swept, calls(s).map(({ mentions }) => mentions)]).toEqual([[], [[id("anna")]]]);
  expect((await s.ask("anna", "routine resume 1")).body).toContain("no longer has the admin role");
});

test("a pause that waited in the room comes before the run that is due, and a removal is final", async () => {
  const s = await withRoutine("sweep --every 1h");
  s.now += HOUR;
  await s.ask("mod", "routine pause 1");
  await s.react("alice", await s.ask("alice", "routine remove 1"), "✅");
  await s.pass(HOUR);
  expect([swept, (await s.ask("alice", "routine resume 1")).tag.kind]).toEqual([[], "error"]);
});

test("a read repeats without approval, from --in, with its text untouched", async () => {
  const s = new Stage(commands);
  await s.ask("viewer", 'echo one  "two" --every "mon 09:00" --in 5m');
  await s.pass(300_000);
  expect(messages(s).at(-1).body).toBe('🔁 Routine #1\none  "two"');
  expect((await s.ask("viewer", "routine list")).body).toContain("every Monday at 09:00 UTC · next in 7 days");
});

test.each([
  ["sweep --every 30s", "at most once a minute"],
  ["sweep --every sun", "needs a time of day"],
  ['sweep --every "0 3 * * 0"', "Cron lines are not read"],
  ['sweep --every "mon,thu 09:00"', "one for each day"],
  ['sweep --every "weekdays 09:00"', "one for each day"],
  ['picky --every "sun 03:00"', 'picky --gently --every "sun 03:00"'],
  ["picky --every sun 03:00", "picky --gently --every sun 03:00"],
  ["picky --every=7d", "picky --gently --every 7d"],
  ["sweep --every tomorrow 09:00", "is not a schedule"],
  ["sweep --every 1h --password hunter2", "cannot hold a secret"],
  ["sweep --max 5", "Add --every"],
  ["flush --every 1h --max 5", "--max cannot limit"],
  ["shoo --every 1h --max 5", "--max cannot limit"],
  ["status --every 1h --max 5", "--max cannot limit"],
  ["approve 1 --every 1h", "cannot be a routine"],
  ["routine resume 1 --every 1h", "cannot be a routine"],
  ["status --in 1h", "runs now"],
])("%s is refused", async (command, cause) => {
  const s = new Stage(commands);
  await s.ask("alice", command);
  expect(messages(s).at(-1).body).toContain(cause);
  expect(s.store.routines.kept()).toEqual([]);
});

test("a restore pauses all that runs unasked, in one message, until each is resumed", async () => {
  const s = new Stage(commands);
  for (const name of ["sweep", "flush"]) await s.react("alice", await s.ask("alice", `${name} --every 1h`), "✅");
  const resumes = s.store.routines.kept().map((routine) => `routine resume ${routine.id}`);
  const before = s.said.length;
  await s.send("steward", { type: "restored", answered: ["$confirmed-since"] });
  await s.pass(HOUR);
  expect(swept).toEqual([]);
  const told = s.said.slice(before).filter(({ body }) => body?.includes("routine resume"));
  expect(told.map(({ body }) => body.match(/routine resume \d+/g))).toEqual([resumes]);

  await s.react("alice", await s.ask("alice", resumes[0]), "✅");
  await s.pass(HOUR);
  expect(swept).toEqual(["a"]);
});

test("the prompt names a routine that someone already has for the same command", async () => {
  const s = await withRoutine("sweep --before 90d --every 1h");
  expect((await s.ask("anna", "sweep --before 90d --every 1d")).body).toContain("for this command already: #1.");
  expect((await s.ask("anna", "sweep --before 30d --every 1d")).body).not.toContain("already");
});

test("undo of a pause offers the command that lets the routine run again", async () => {
  const s = await withRoutine("sweep --every 1h");
  const paused = await s.ask("alice", "routine pause 1");
  const { body } = await s.ask("alice", `undo ${paused.tag.action}`);
  await s.react("alice", await s.ask("alice", /!admin ([\w ]+)/.exec(body)[1]), "✅");
  await s.pass(HOUR);
  expect(swept).toEqual(["a"]);
});
