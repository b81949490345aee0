import { pino } from "pino";
import { expect, test } from "vitest";
import { tellDeeds } from "../../src/actions/reply/handled-posts.js";
import { Policy } from "../../src/actions/rules/policy.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { fromArray } from "../../src/servers/calls/paging.js";
import { watchReports } from "../../src/watch/report-feed.js";
import { phoneStage } from "../actions/phone-stage.js";
import { ROOM } from "../actions/stage.js";

const MINUTE = 60_000;
const YEAR = 525_600 * MINUTE;
const SPAMMER = "@spam:far.example";

/** The real feed on a stage's store and clock, over a list of reports that the test fills. */
function feed() {
  const s = phoneStage();
  const reports = [];
  const server = {
    slug: "main",
    serverName: "example.com",
    offers: () => true,
    lacks: async (capability) => capability === "userReports",
    use: () => ({ list: () => fromArray(reports.toSorted((a, b) => b.filedAt - a.filedAt)) }),
  };
  let round: () => Promise<void>;
  let polling: Promise<void>;
  const env = {
    store: s.store,
    servers: { enabled: () => [server], default: () => server, ownAccounts: () => [] },
    policy: new Policy({ operators: {}, approvals: { byReaction: true }, protectedUsers: [] }),
    room: { roomId: ROOM, botId: "@steward:example.com" },
    vocabulary: new Vocabulary([]),
    log: pino({ level: "silent" }),
    now: () => s.now,
    work: {
      every: (_name, _ms, task) => (round = task),
      spawn: (_name, task) => (polling = task()),
      pause: async () => {},
    },
  };
  watchReports(env, { feed: true, pollEvery: MINUTE });

  /** Returns what is posted at the next round, a minute later. */
  async function poll(): Promise<string> {
    const before = s.said.length;
    s.now += MINUTE;
    await round();
    await polling;
    s.deliver();
    return s.said
      .slice(before)
      .map(({ body }) => body)
      .join("\n");
  }
  function file(filedAt = s.now): Promise<string> {
    reports.push({ kind: "event", id: reports.length + 1, filedAt, reporter: "@a:example.com", reported: SPAMMER });
    return poll();
  }
  return { s, env, poll, file };
}

test("a report from a homeserver whose clock was a year ahead hides none that follow", async () => {
  const { s, poll, file } = feed();
  await poll();
  expect(await file(s.now + YEAR)).toContain("New report 1");
  expect((await file()).match(/New report \d/g)).toEqual(["New report 2"]);
  expect(await poll()).toBe("");
});

test("the feed goes on after Steward's own clock was a year ahead too", async () => {
  const { s, poll, file } = feed();
  await poll();
  s.now += YEAR;
  await file();
  s.now -= YEAR;
  expect(await file()).toContain("2 earlier reports are open");
  expect((await file()).match(/New report \d/g)).toEqual(["New report 3"]);
});

test("a report is not called handled while the last action on it was done only in part", async () => {
  const { s, env, poll, file } = feed();
  await poll();
  await file();
  function headingAfter(state: string): string {
    const plan = { did: "Took down", object: SPAMMER };
    const origin = { roomId: ROOM, requester: "@alice:example.com", command: "", text: "", createdAt: s.now };
    const action = s.store.actions.add({ ...origin, plan, state, finishedAt: s.now });
    const work = { steps: [{ name: "posts.sweep", input: {} }] };
    const target = { actionId: action.id, seq: 0, server: "main", kind: "user", id: SPAMMER, work };
    s.store.targets.add({ ...target, secrets: { inputs: [], made: [] } });
    s.store.targets.save({ ...s.store.targets.get(action.id, 0), state, checkpoints: [{ done: true }] });
    tellDeeds(env, action);
    s.deliver();
    return s.said.at(-1).body.split("\n")[0];
  }
  expect(headingAfter("partial")).toBe("🚩 Partly handled: report 1 on main");
  expect(headingAfter("done")).toBe("🏳️ Handled: report 1 on main");
});
