/** What happens between a plan and its run: the config changes, the bot is down, a server fails, a start dies. */
import Sqlite from "better-sqlite3";
import { beforeEach, expect, test } from "vitest";
import { generalCommands } from "../../src/commands/general/index.js";
import { jobCommands } from "../../src/commands/job/index.js";
import { change, query } from "../../src/commands/kit/command.js";
import { defineSetting, StepFailure } from "../../src/commands/kit/step.js";
import { flag, manyArguments } from "../../src/language/params.js";
import { duration } from "../../src/language/time/times.js";
import { word } from "../../src/language/values.js";
import { id, Stage } from "./stage.js";

const HOUR = 3_600_000;
let held: Set<string>;
let failing: boolean;
let reads: number;
beforeEach(() => {
  held = new Set();
  failing = false;
  reads = 0;
});

const setHeld = defineSetting({
  name: "test.held",
  doing: "Holding",
  describe: (value) => String(value),
  check: () => "",
  read: async (_, user) => held.has(user),
  async write(_, user, value) {
    if (failing) throw new StepFailure("The server says no.");
    if (value) held.add(user);
    else held.delete(user);
  },
});
const hold = change({
  name: "hold",
  risk: "write",
  moderatorBulk: true,
  summary: "",
  examples: [],
  params: { users: manyArguments(word("USER"), ""), for: flag(duration, "") },
  plan: ({ args }) => ({
    details: () => ["Made a minute ago"],
    verb: "Hold",
    did: "Held",
    noun: args.users.length > 1 ? "user" : undefined,
    lift: args.for && { verb: "Release", did: "Released", afterMs: args.for },
    targets: args.users.map((user) => ({
      kind: "user",
      id: id(user),
      server: "main",
      steps: [setHeld(user, true)],
      lift: args.for && [setHeld(user, false)],
    })),
  }),
});
const look = query({ name: "look", summary: "", examples: [], run: () => [`look ${++reads}`] });
const stage = (settings = {}) => new Stage([...generalCommands, ...jobCommands, hold, look], settings);
const last = (s, kind) => s.said.findLast((item) => item.type === "message" && item.tag.kind === kind);

test.each([
  ["a protected user", { protectedUsers: [id("bob")] }],
  ["a protected user", { protectedUsers: ["@B*:Example.com"] }],
  ["an operator", { staff: { mod: "moderator", bob: "viewer" } }],
])("a scheduled change spares someone who has become %s", async (standing, settings) => {
  const s = stage();
  const scheduled = await s.ask("mod", "hold bob --in 25s");
  await s.restart(settings);
  await s.pass(25_000);
  expect([...held]).toEqual([]);
  expect(s.finals(scheduled).map(({ body }) => body)).toEqual([expect.stringContaining(`has become ${standing}`)]);
});

test("a bulk plan spares, and names, whoever became a server admin while its prompt waited", async () => {
  const s = stage();
  const prompt = await s.ask("mod", "hold bob carol");
  s.accounts.set(id("carol"), { admin: true });
  await s.pass(60_000);
  await s.react("mod", prompt, "✅");
  expect([...held]).toEqual(["bob"]);
  expect(s.finals(prompt)[0].body).toContain(`${id("carol")} has become a server admin`);
});

test("a protected user whom the prompt marked is changed as approved", async () => {
  const s = stage();
  await s.react("alice", await s.ask("alice", "hold bridge_1 --in 1h"), "✅");
  await s.pass(HOUR);
  expect([...held]).toEqual(["bridge_1"]);
});

test("a cap that was lowered meanwhile holds for a moderator's scheduled plan", async () => {
  const s = stage();
  await s.react("mod", await s.ask("mod", "hold a b c --in 1h"), "✅");
  await s.restart({ limits: { commandsPerMinute: 100, pendingPlans: 50, moderatorTargets: 2 } });
  await s.pass(HOUR);
  expect([...held]).toEqual([]);
});

test("a plan that is long overdue asks again, and only the new prompt counts", async () => {
  const s = stage();
  const first = await s.ask("alice", "hold a b --in 5m");
  await s.react("alice", first, "✅");
  await s.pass(3 * HOUR);
  const second = last(s, "prompt");
  expect(second).toMatchObject({ body: expect.stringContaining("Overdue"), tag: first.tag });
  expect(second.body).toContain("The details above are as of 2026-06-15");
  await s.react("alice", first, "👍");
  expect([...held]).toEqual([]);
  await s.react("alice", second, "✅");
  expect([[...held].sort(), s.finals(first).length]).toEqual([["a", "b"], 1]);
});

test("a write that needed no approval needs one when it is long overdue, and none when a little late", async () => {
  const s = stage();
  await s.ask("mod", "hold late --in 5m");
  await s.ask("mod", "hold punctual --in 175m");
  await s.pass(3 * HOUR);
  expect([...held]).toEqual(["punctual"]);
  await s.react("mod", last(s, "prompt"), "✅");
  expect([...held]).toEqual(["punctual", "late"]);
});

test("a lift runs however late it is, and is tried again until it works", async () => {
  const s = stage();
  await s.ask("mod", "hold bob --for 1h");
  failing = true;
  await s.pass(48 * HOUR);
  expect(last(s, "error").body).toMatch(/#3 will try again .*in 1 min/);
  await s.pass(60_000);
  expect(last(s, "error").body).toMatch(/#4 will try again .*in 5 min/);
  failing = false;
  await s.pass(300_000);
  expect([...held]).toEqual([]);
});

test("whoever deletes a command or an approval is named", async () => {
  const s = stage();
  const prompt = await s.ask("alice", "hold a b --in 1h");
  await s.send("stranger", { type: "redaction", target: prompt.tag.command });
  expect(s.finals(prompt)[0].body).toContain(`deleted by ${id("stranger")}`);

  const other = await s.ask("alice", "hold a b --in 1h");
  await s.send("stranger", { type: "redaction", target: await s.react("alice", other, "✅") });
  expect(s.finals(other)[0].body).toContain(`${id("stranger")} removed the approval of ${id("alice")}`);
});

test.each([
  ["event $1", 1, "look 1"],
  ["event $1", 2, "set it aside"],
  ["action 1", 1, "look 1"],
  ["action 1", 2, "set it aside"],
])("with %s in hand at %i deaths, the one reply is “%s”", async (work, deaths, reply) => {
  const s = stage();
  s.store.db.run("INSERT INTO attempts VALUES (?, ?)", work, deaths);
  const answer = await s.ask("viewer", "look");
  expect(s.finals(answer).map(({ body }) => body)).toEqual([expect.stringContaining(reply)]);
  expect((await s.ask("viewer", "look")).tag.kind).toBe("result");
  expect(s.store.db.all("SELECT * FROM attempts")).toEqual([]);
  const recorded = s.store.db.all("SELECT event FROM audit WHERE action = ?", answer.tag.action);
  expect(recorded).toEqual(expect.arrayContaining([{ event: "requested" }, { event: "finished" }]));
});

test("commits that a full disk refuses count neither as deaths nor as further commands", async () => {
  const s = stage();
  await s.restart({ limits: { commandsPerMinute: 2, pendingPlans: 50 } });
  const { db } = s.store;
  const marks = () => db.all("SELECT * FROM attempts").length;
  const transaction = db.transaction.bind(db);
  let refusals = 0;
  db.transaction = (work) =>
    transaction(() => {
      const before = marks();
      const result = work();
      if (marks() < before && refusals++ < 2) throw new Sqlite.SqliteError("disk is full", "SQLITE_FULL");
      return result;
    });
  const answer = await s.ask("viewer", "look");
  expect(refusals).toBeGreaterThan(2);
  expect(s.finals(answer).map(({ body }) => body)).toEqual([expect.stringContaining("look 1")]);
});

test("plans that a lost role will stop are marked while they wait", async () => {
  const s = stage();
  await s.ask("anna", "hold a b");
  const scheduled = await s.ask("alice", "hold c d --in 1h");
  await s.react("anna", scheduled, "✅");
  const commands = ["pending", "job list", `job show ${scheduled.tag.action}`];
  for (const command of commands) expect((await s.ask("alice", command)).body).not.toContain("cannot run");
  await s.restart({ staff: { alice: "admin" } });
  for (const command of commands) expect((await s.ask("alice", command)).body).toContain("cannot run");
});

test("a prompt made while the clock was a year ahead expires in the usual time once it is put right", async () => {
  const s = stage();
  await s.pass(8_760 * HOUR);
  const prompt = await s.ask("alice", "hold a b");
  await s.pass(-8_760 * HOUR);
  await s.pass(600_000);
  await s.react("alice", prompt, "✅");
  expect([...held]).toEqual([]);
  expect(s.finals(prompt)[0].body).toContain("Expired");
});

test.each(["while the bot runs", "between two starts"])(
  "what was scheduled while the clock was a year ahead is named once, when that is put right %s",
  async (when) => {
    const s = stage();
    await s.ask("mod", "hold early --in 2y");
    await s.pass(8_760 * HOUR);
    await s.ask("mod", "hold a --in 1h");
    await s.ask("mod", "hold b --for 1h");
    await s.ask("mod", "look --every 1d");
    s.now -= 8_760 * HOUR;
    await (when === "while the bot runs" ? s.pass(0) : s.restart());
    await s.restart();
    const warnings = s.said.filter(({ body }) => body?.includes("clock has gone back"));
    expect(warnings.map(({ body }) => body.match(/(?<=• )#\d+/g))).toEqual([["#2", "#4", "#5"]]);
    expect(warnings[0].body).toContain("2027-06-15 13:00");
    expect(s.said.findLast(({ type }) => type === "call").mentions).toEqual([id("alice"), id("anna")]);
    expect([...held]).toEqual(["b"]);
  },
);

test("the reason for a denial reaches the requester", async () => {
  const s = stage();
  const prompt = await s.ask("alice", "hold a b");
  await s.ask("anna", `deny ${prompt.tag.action} --reason wrong people`);
  expect(s.finals(prompt)[0].body).toMatch(/Cancelled by @anna:example.com: .wrong people/);
});

test("a bulk result counts those who needed no change", async () => {
  const s = stage();
  held.add("a");
  const prompt = await s.ask("alice", "hold a b c");
  await s.react("alice", prompt, "✅");
  expect(s.finals(prompt)[0].body).toContain("1 needed no change");
});
