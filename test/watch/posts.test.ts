import { afterEach, describe, expect, test, vi } from "vitest";
import { tellDeeds } from "../../src/actions/reply/handled-posts.js";
import { MEASURES } from "../../src/actions/reply/measures.js";
import { announce } from "../../src/actions/reply/messages.js";
import { Policy } from "../../src/actions/rules/policy.js";
import { stepNames } from "../../src/commands/kit/step.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { commands } from "../../src/commands/registry.js";
import { fromArray } from "../../src/servers/calls/paging.js";
import { Server } from "../../src/servers/server.js";
import { Alerter } from "../../src/watch/alerts/alert.js";
import { lookOnce } from "../../src/watch/alerts/rounds.js";
import { signUpWatch } from "../../src/watch/alerts/sign-ups.js";
import { uploadWatch } from "../../src/watch/alerts/uploads.js";
import { reportPost } from "../../src/watch/report-posts.js";
import { id, ROOM, Stage } from "../actions/stage.js";

const HOUR = 3_600_000;
const LOBBY = "!lobby:example.com";

afterEach(() => vi.restoreAllMocks());

/** The real commands and watches, over a server that is only these few tables. */
function site() {
  const s = new Stage(commands);
  const usage = [];
  const setting = (key: string) => ({
    set: async (userId, value) => void Object.assign(s.accounts.get(userId), { [key]: value }),
  });
  const all = () => [...s.accounts].map(([id, account]) => ({ id, ...account }));
  const capabilities = {
    locks: setting("locked"),
    shadowBans: setting("shadowBanned"),
    loopholes: { of: async () => ({}) },
    footprint: { joinedRooms: async () => [] },
    mediaUsage: { byUser: () => fromArray(usage) },
    mediaList: { ofUser: (userId) => fromArray(usage.filter((one) => one.userId === userId)) },
    accounts: { list: () => fromArray(all().toReversed()), find: async (id) => all().find((one) => one.id === id) },
  };
  vi.spyOn(Server.prototype, "use").mockImplementation((name) => capabilities[name]);
  vi.spyOn(Server.prototype, "lacks").mockResolvedValue(undefined);
  const server = new Server({ slug: "main", kind: "synapse", serverName: "example.com" }, undefined);
  const env = {
    store: s.store,
    servers: { enabled: () => [server], default: () => server, ownAccounts: () => [], knows: () => true },
    policy: new Policy({
      operators: { [id("mod")]: { role: "moderator", servers: {} } },
      approvals: { byReaction: true },
      protectedUsers: [],
      limits: {},
    }),
    room: { roomId: ROOM, botId: id("steward") },
    vocabulary: new Vocabulary(commands),
    now: () => s.now,
  };
  const add = (name: string) => s.accounts.set(id(name), { locked: false, bridged: false, createdAt: s.now });
  const isEditOf = (post) => (item) => item.type === "edit" && `$bot${item.of}` === post.eventId;
  return {
    ...{ s, env, server, usage, add },
    shown: (post): string => (s.said.findLast(isEditOf(post)) ?? post).body,
    reply: (post, command: string) => s.ask("alice", command, { replyTo: post.eventId }),
    locked: () => all().flatMap(({ id, locked }) => (locked ? id : [])),
    async look(watch) {
      await lookOnce(env, watch, server);
      s.deliver();
    },
    /** Ends an action whose one step is done on each of these targets. */
    did(name: string, input: object, ids: string[], { state = "done", checkpoint = {} } = {}) {
      const plan = { did: name, object: ids[0], servers: { main: server.fingerprint } };
      const origin = { roomId: ROOM, requester: id("alice"), command: "", text: "", createdAt: s.now };
      const action = s.store.actions.add({ ...origin, plan, state, finishedAt: s.now });
      const secrets = { inputs: [], made: [] };
      s.store.db.transaction(() => {
        for (const [seq, id] of ids.entries()) {
          const kind = id.startsWith("@") ? "user" : "room";
          const target = { actionId: action.id, seq, server: "main", kind, id, work: { steps: [{ name, input }] } };
          s.store.targets.add({ ...target, secrets });
          s.store.targets.save({ ...target, secrets, state, note: null, checkpoints: [{ done: true, ...checkpoint }] });
        }
      });
      const start = performance.now();
      tellDeeds(env, action);
      s.deliver();
      return performance.now() - start;
    },
  };
}

describe("a report's post", () => {
  async function reported(user = id("bad")) {
    const at = site();
    at.add("bad");
    const report = { kind: "event", id: 4, filedAt: 1, reporter: id("bob"), reported: user, eventId: "$spam" };
    const { doc, ...rest } = await reportPost(at.env, at.server, { ...report, room: { id: LOBBY } });
    announce(at.env, doc, rest);
    at.s.deliver();
    const post = at.s.said[0];
    return { ...at, post, heading: () => at.shown(post).split("\n")[0] };
  }
  const inRooms = (...of: string[]) => ({ checkpoint: { counts: [{ noun: "room", of }] } });

  test("goes by steps that exist", () => {
    expect(stepNames()).toEqual(expect.arrayContaining(Object.keys(MEASURES)));
  });

  test.each([
    ["room.server-denied", { host: "spam.invalid", denied: true }, LOBBY, "New"],
    ["room.server-denied", { host: "far.example", denied: true }, LOBBY, "Handled:"],
    ["room.server-denied", { host: "*.example", denied: true }, LOBBY, "Handled:"],
    ["room.server-denied", { host: "far.example", denied: false }, LOBBY, "New"],
    ["room.published", { value: false }, LOBBY, "New"],
    ["room.blocked", { blocked: true }, LOBBY, "New"],
    ["room.delete", {}, LOBBY, "Handled:"],
    ["event.redact", {}, "$spam", "Handled:"],
    ["notice.deliver", {}, "@bad:far.example:8448", "New"],
    ["user.profile", {}, "@bad:far.example:8448", "New"],
    ["posts.sweep", { rooms: ["!other:example.com"] }, "@bad:far.example:8448", "Partly handled:"],
  ])("after %s %j on %s reads “%s”", async (name, input, target, title) => {
    const { did, heading } = await reported("@bad:far.example:8448");
    did(name, input, [target]);
    expect(heading()).toContain(` ${title} report 4 on main`);
  });

  test.each([
    ["lock", "undo 1"],
    ["lock", "unlock bad"],
    ["user shadow-ban", "user unshadow-ban bad"],
  ])("is open again after %s and %s", async (measure, reversal) => {
    const { s, post, reply, heading, shown } = await reported();
    await reply(post, measure);
    expect(heading()).toBe("🏳️ Handled: report 4 on main");
    const { tag } = await s.ask("alice", reversal);
    expect(heading()).toBe("🚩 Open again: report 4 on main");
    expect(shown(post)).toContain(`#${tag.action} `);
  });

  test("is open again when a timed lock ends, unless another measure stands", async () => {
    const { s, post, reply, heading } = await reported();
    await reply(post, "lock --for 1h");
    await s.pass(HOUR);
    expect(heading()).toContain("Open again");
    await reply(post, "lock --for 1h");
    await reply(post, "user shadow-ban");
    await s.pass(HOUR);
    expect(heading()).toContain("Handled");
  });

  test("is handled by a ban only while that holds in the reported room", async () => {
    const { did, heading } = await reported();
    const ban = (banned: boolean, room: string) => did("rooms.banned", { banned }, [id("bad")], inRooms(room));
    ban(true, "!other");
    expect(heading()).toContain("Partly handled");
    ban(true, LOBBY);
    expect(heading()).toContain("Handled");
    ban(false, LOBBY);
    expect(heading()).toContain("Partly handled");
    ban(false, "!other");
    expect(heading()).toContain("Open again");
  });
});

describe("a wave's alert", () => {
  async function wave(size: number) {
    const at = site();
    const watch = signUpWatch(at.env, { count: 3, within: HOUR });
    await at.look(watch);
    async function grow(by: number) {
      at.s.now += 5_000;
      for (let i = 0; i < by; i++) {
        at.s.now += 1_000;
        at.add(`w${at.s.accounts.size + 1}`);
      }
      await at.look(watch);
      at.s.now += 5_000;
    }
    await grow(size);
    return { ...at, grow, post: at.s.said[0], call: at.s.said.find(({ type }) => type === "call") };
  }

  test("is locked whole by a reply to it or its call, after a prompt, and tells of that and of the undo", async () => {
    const { s, post, call, reply, shown, locked } = await wave(10);
    expect((await reply(call, "lock --for 1h --reason posts spam --dry-run")).body).toContain("Lock 10 users");
    const prompt = await reply(post, "lock");
    expect([prompt.tag.kind, locked()]).toEqual(["prompt", []]);
    await s.react("alice", prompt, "✅");
    expect(locked()).toHaveLength(10);
    await s.react("alice", await s.ask("alice", `undo ${prompt.tag.action}`), "✅");
    await s.ask("mod", "lock w2");
    expect(shown(post).split("\n").slice(-4, -1)).toEqual([
      `✔ #2 Locked 10 of 10 accounts, by ${id("alice")}`,
      `✔ #3 Undid #2 (lock) for 10 of 10 accounts, by ${id("alice")}`,
      `✔ #4 Locked 1 of 10 accounts, by ${id("mod")}`,
    ]);
  });

  test("has rows that keep their numbers as it grows, and a list for the rest", async () => {
    const { s, post, grow, reply, shown, locked } = await wave(4);
    expect((await reply(post, "lock 6")).body).toContain("no row 6");
    await grow(26);
    expect(shown(post)).toMatch(/Alert 1: 30 new accounts\n1\. @w1:.*\n18 more: !admin user list --alert 1\n/s);
    expect(
      Math.max(
        ...shown(post)
          .split("\n")
          .map(({ length }) => length),
      ),
    ).toBeLessThanOrEqual(40);
    await s.react("alice", await reply(post, "lock 4 6-8"), "✅");
    await reply(await s.ask("alice", "user list --alert 1 --page 3"), "lock 25");
    expect(locked()).toEqual(["w4", "w6", "w7", "w8", "w25"].map(id));
    await grow(1);
    expect(shown(post)).toContain("Locked 4 of 30 accounts");
  });

  const lockedRows = (text: string) => [...text.matchAll(/^(\d+)\. 🔒 @/gm)].map(([, row]) => Number(row));

  test("marks the rows that are locked, and counts those that it does not show too", async () => {
    const { s, post, grow, reply, shown } = await wave(14);
    const standing = () => [shown(post).split("\n")[2], lockedRows(shown(post))];
    await s.react("alice", await reply(post, "lock 2-3"), "✅");
    await s.ask("alice", "lock w14 --for 1h");
    await s.ask("alice", "lock w2");
    expect(standing()).toEqual(["🔒 3 of 14 locked", [2, 3]]);
    await s.ask("alice", "unlock w3");
    await s.ask("alice", "user shadow-ban w2");
    await grow(1);
    expect(standing()).toEqual(["🔒 2 of 15 locked", [2]]);
    await s.pass(HOUR);
    expect(standing()).toEqual(["🔒 1 of 15 locked", [2]]);
    const prompt = await reply(post, "lock");
    await s.react("alice", prompt, "✅");
    expect(standing()[0]).toBe("🔒 All locked");
    await s.react("alice", await s.ask("alice", `undo ${prompt.tag.action}`), "✅");
    expect(standing()).toEqual(["🔒 1 of 15 locked", [2]]);
    await s.ask("alice", "unlock w2");
    expect(standing()).toEqual([`1. ${id("w1")}`, []]);
  });

  test("marks an account that was locked before the alert named it", async () => {
    const { s, grow, add, shown } = await wave(2);
    await s.ask("alice", "lock w2");
    await grow(1);
    const post = s.said.find(({ body }) => body?.includes("Sign-up wave"));
    expect(lockedRows(shown(post))).toEqual([2]);
    add("late");
    await s.ask("alice", "lock late");
    await grow(0);
    expect(lockedRows(shown(post))).toEqual([2, 4]);
  });

  test("keeps a mark when the lock's record is gone, and ignores the order in which actions end", async () => {
    const { s, env, post, shown } = await wave(3);
    const lock = await s.ask("alice", "lock w1");
    await s.ask("alice", "unlock w1");
    await s.ask("alice", "lock w2");
    tellDeeds(env, s.store.actions.get(lock.tag.action));
    s.store.touches.forgetValuesOf("main", id("w2"));
    await s.ask("alice", "user shadow-ban w2");
    expect(lockedRows(shown(post))).toEqual([2]);
  });

  test("hears of actions in a database where its card follows no account", async () => {
    const { s, post, shown } = await wave(3);
    await s.ask("alice", "lock w1");
    s.store.db.run("DELETE FROM card_targets");
    s.store.settings.delete("alerts.followed");
    const card = s.store.cards.get(1);
    s.store.cards.save(1, { ...card, story: { ...card.story, headcount: undefined } });
    await s.ask("alice", "lock w3");
    expect(shown(post)).toContain("🔒 2 of 3 locked");
    expect(lockedRows(shown(post))).toEqual([1, 3]);
  });

  test("leaves actions out only where that saves a line", async () => {
    const { post, did, shown } = await wave(3);
    const afterAnother = () => {
      did("Noted", {}, [id("w1")]);
      return shown(post).match(/#\d+|… .*/g);
    };
    const [sixth, seventh, eighth] = Array.from({ length: 8 }, afterAnother).slice(5);
    expect(sixth).toEqual(["#1", "#2", "#3", "#4", "#5", "#6"]);
    expect(seventh).toEqual(["#1", "… 2 more actions", "#4", "#5", "#6", "#7"]);
    expect(eighth).toEqual(["#1", "… 3 more actions", "#5", "#6", "#7", "#8"]);
  });

  test("counts an action on 50,000 accounts in one line, without holding the bot up", async () => {
    const { env, server, post, did, shown } = await wave(3);
    const ids = Array.from({ length: 49_997 }, (_, i) => id(`more${i}`));
    const alerter = await Alerter.for(env, server, { name: "sign-ups" });
    expect([ids, [id("last")]].map((added) => alerter.revise(1, () => [], added))).toEqual([true, false]);
    expect(did("Took down", {}, ids, { state: "partial" })).toBeLessThan(5_000);
    expect(did("Locked", {}, [id("w1")])).toBeLessThan(1_000);
    expect(shown(post)).toMatch(/Took down 49,997 of 50,000 accounts in part.*\n.*Locked 1 of 50,000 accounts/);
  });
});

test("a burst of uploads offers the quarantine of its user's files, and its tap asks first", async () => {
  const { s, env, usage, add, look, reply } = site();
  const watch = uploadWatch(env, { size: 1, within: HOUR });
  await look(watch);
  add("bob");
  usage.push({ userId: id("bob"), bytes: 5_000, files: 2 });
  await look(watch);
  const [post] = s.said;
  expect((await reply(post, "media quarantine")).body).toContain(`Try !admin media quarantine --user ${id("bob")}`);
  const [prompt] = s.about(await s.react("mod", post, "☣️"));
  expect([prompt.tag.kind, prompt.body]).toEqual(["prompt", expect.stringContaining(id("bob"))]);
});
