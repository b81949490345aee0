import { expect, test } from "vitest";
import { check } from "../../bench/chaos/check.js";
import type { History } from "../../bench/chaos/history.js";

const CALL = { method: "POST", path: "/_synapse/admin/v1/reset_password/bob" };

/** One approved password reset that went as it should. */
function sound(): History {
  const rows = ["requested", "approved", "call", "finished"];
  return {
    commands: [
      {
        scenario: "kills",
        text: "user reset-password bob",
        eventId: "$command",
        needsApproval: true,
        approval: { eventId: "$yes", at: 100 },
        notBefore: 0,
        mayFail: false,
        targets: [{ mark: "bob", claim: "done", applied: 1, password: "hunter2" }],
      },
    ],
    routines: [],
    changes: [{ at: 200, method: CALL.method, url: CALL.path, text: CALL.path, reached: true }],
    eventIds: ["$command", "$earlyNo", "$yes", "$lateNo"],
    finals: [{ eventId: "$result", command: "$command", action: 1, kind: "result", body: "✔ #1" }],
    calls: [],
    promptsForOthers: [],
    reports: { filed: 0, told: 0, wereNews: false },
    kills: [],
    unreadable: [],
    audit: rows.map((event) => ({ at: 150, action: 1, event, detail: JSON.stringify(CALL) })),
    chain: { ok: true, output: "" },
    powerLeft: [],
    secrets: ["hunter2"],
    places: { log: "ready" },
    confided: ["#1: hunter2"],
  };
}

function rulesBrokenBy(doctor): string[] {
  const history = sound();
  const [command] = history.commands;
  doctor({ history, command, target: command.targets[0], change: history.changes[0] });
  return [...new Set(check(history).map(({ rule }) => rule))];
}

function sendAgain(history: History, reached: boolean): void {
  history.changes.push({ ...history.changes[0], reached });
  history.audit.push(history.audit[2]);
}

/** The command ended before a restore, which took its rows out of the record. */
function restoreAfter(history: History): void {
  history.restore = { at: 300, audit: history.audit };
  history.audit = [];
  history.finals[0].beforeRestore = true;
}

function setAside({ history, target }, kills: number[]): void {
  Object.assign(history, { kills, changes: [] });
  Object.assign(history.finals[0], { kind: "error", body: "I went down twice, so I set it aside." });
  Object.assign(target, { claim: "not done", applied: 0 });
  history.audit[3].at = 400;
}

const ring = { at: 0, about: "$result", line: "#1 is done." };
const reportRing = (at: number) => ({ at, about: `$report${at}`, line: "1 new report on main." });
const slow = { needsApproval: false, delayMs: 16_000, notBefore: 16_000, targets: [] };
const lateNo = { eventId: "$lateNo", at: 110 };
const lift = { command: null, action: 2, kind: "result", body: "✔ #2" };

test.each([
  ["nothing", () => {}],
  ["a ❌ that came too late", ({ command }) => (command.denial = lateNo)],
  ["a command set aside after two deaths", (parts) => setAside(parts, [200, 300])],
  ["calls five minutes apart", ({ history }) => history.calls.push(ring, reportRing(0), reportRing(300_000))],
  ["a restore that loses the rows", ({ history }) => restoreAfter(history)],
  ["an outcome said to be unknown", ({ target }) => (target.claim = "unknown")],
  ["a repeat of a call that never reached the server", ({ history }) => sendAgain(history, false)],
])("%s breaks no rule", (_, doctor) => {
  expect(rulesBrokenBy(doctor)).toEqual([]);
});

test.each([
  ["no final reply", "lost command", ({ history }) => history.finals.pop()],
  ["giving up without cause", "lost command", ({ target }) => Object.assign(target, { claim: "not done", applied: 0 })],
  [
    "an unknown outcome of a repeatable change",
    "lost command",
    ({ command, target }) => Object.assign(command, { text: "lock bob", targets: [{ ...target, claim: "unknown" }] }),
  ],
  ["setting aside after one death", "lost command", (parts) => setAside(parts, [100, 200, 500])],
  ["two calls about one message", "call made twice", ({ history }) => history.calls.push(ring, ring)],
  ["two calls about reports", "call made twice", ({ history }) => history.calls.push(reportRing(0), reportRing(9))],
  ["a prompt that calls nobody", "call lost", ({ history }) => history.promptsForOthers.push("$prompt")],
  [
    "a late result that calls nobody",
    "call lost",
    ({ history, command }) => Object.assign(command, slow) && history.changes.pop(),
  ],
  ["a new report that calls nobody", "call lost", ({ history }) => (history.reports.wereNews = true)],
  ["a report that is never told", "report lost or doubled", ({ history }) => history.reports.filed++],
  ["a password that never came", "lost command", ({ history }) => history.confided.pop()],
  ["a reply without its key", "lost command", ({ history }) => history.unreadable.push("$sealed")],
  ["two results", "second final reply", ({ history }) => history.finals.push(history.finals[0])],
  ["two results of a lift", "second final reply", ({ history }) => history.finals.push(lift, lift)],
  ["no vote", "change without approval", ({ command }) => (command.approval = undefined)],
  ["a call before the vote", "change without approval", ({ command }) => (command.approval.at = 201)],
  ["a call before its time", "change without approval", ({ command }) => (command.notBefore = 201)],
  [
    "a ❌ before the ✅",
    "change without approval",
    ({ command }) => (command.denial = { eventId: "$earlyNo", at: 90 }),
  ],
  [
    "a ❌ before its time",
    "change without approval",
    ({ command }) => Object.assign(command, { denial: lateNo, notBefore: 120 }),
  ],
  ["a call that no one asked for", "change without approval", ({ change }) => (change.text = "carol")],
  ["an unsafe call repeated", "unsafe change made twice", ({ history }) => sendAgain(history, true)],
  [
    "a call repeated after a restore",
    "change made again after a restore",
    ({ history, change }) => {
      restoreAfter(history);
      history.changes.push({ ...change, at: 400, reached: false });
      history.audit.push({ ...history.restore.audit[2], at: 350 });
    },
  ],
  ["an effect seen twice", "unsafe change made twice", ({ target }) => (target.applied = 2)],
  ["a result without an effect", "reply disagrees with the server", ({ target }) => (target.applied = 0)],
  [
    "an effect said not to be",
    "reply disagrees with the server",
    ({ command, target }) => Object.assign(command, { mayFail: true, targets: [{ ...target, claim: "not done" }] }),
  ],
  ["a call without a row", "change not on record", ({ history }) => history.audit.splice(2, 1)],
  ["a row written after its call", "change not on record", ({ history }) => (history.audit[2].at = 201)],
  ["a vote without a row", "change not on record", ({ history }) => history.audit.splice(1, 1)],
  ["a seat in a room at the end", "power left behind", ({ history }) => history.powerLeft.push("!a: join")],
  ["a chain that does not verify", "broken audit chain", ({ history }) => (history.chain.ok = false)],
  ["a password in the log", "secret exposed", ({ history }) => (history.places.log = "set hunter2")],
])("%s is found as: %s", (_, rule, doctor) => {
  expect(rulesBrokenBy(doctor)).toEqual([rule]);
});

/** Adds routine #5, whose runs #6 and #7 each made one call. If it asks, each had its ✅. */
function addRoutine(history: History, asks: boolean) {
  const call = { method: "POST", path: "/_synapse/admin/v1/purge_history/lobby" };
  const votes = [6, 7].map((run, index) => ({ run, at: 1_010 + index * 1_000 }));
  const routine = { id: 5, mark: "lobby", asks, approvedAt: 900, firstAt: 1_000, everyMs: 1_000, applied: 2 };
  history.routines.push({ ...routine, votes: asks ? votes : [], isKept: true });
  const [first, second] = votes.map(({ run: action, at }) => {
    const start = { at: at - 10, action, event: "requested", detail: '{"routine":5}' };
    const end = { at: at + 20, action, event: "finished", detail: "{}" };
    const change = { at: at + 10, method: call.method, url: call.path, text: call.path, reached: true };
    history.audit.push(start, { at, action, event: "call", detail: JSON.stringify(call) }, end);
    history.changes.push(change);
    return { start, end, change };
  });
  return { routine: history.routines[0], first, second };
}

test.each([
  ["housekeeping that runs on time", false, [], () => {}],
  ["prompts that are approved", true, [], () => {}],
  ["two runs for one time", false, ["routine run doubled"], ({ second }) => (second.start.at = 1_500)],
  ["two effects of one run", true, ["routine run doubled"], ({ routine }) => routine.applied++],
  ["an approved run without an effect", true, ["lost command"], ({ routine }) => routine.applied--],
  ["a run beside the last", false, ["routine runs overlap"], ({ first }) => (first.end.at = 2_001)],
  ["a call between runs", false, ["change without approval"], ({ first }) => (first.change.at = 1_500)],
  ["a call before its approval", false, ["change without approval"], ({ routine }) => (routine.approvedAt = 1_021)],
  ["a run on another's vote", true, ["change without approval"], ({ routine }) => (routine.votes[1].run = 6)],
  ["its absence at the end", false, ["routine lost"], ({ routine }) => (routine.isKept = false)],
])("of a routine, %s is judged", (_, asks, rules, doctor) => {
  expect(rulesBrokenBy(({ history }) => doctor(addRoutine(history, asks)))).toEqual(rules);
});
