import fc from "fast-check";
import { beforeEach, expect, test } from "vitest";
import { generalCommands } from "../../src/commands/general/index.js";
import { change, query } from "../../src/commands/kit/command.js";
import { defineStep } from "../../src/commands/kit/step.js";
import { argument, flag } from "../../src/language/params.js";
import { secret, word } from "../../src/language/values.js";
import { id, Stage } from "./stage.js";

let ran: string[] = [];
beforeEach(() => {
  ran = [];
});

const strike = defineStep({
  name: "test.strike",
  doing: "Striking",
  repeatable: false,
  check: () => "",
  run: async (_, { user, password }) => void ran.push(password ? `${user} ${password.reveal()}` : user),
});
const declare = (name, risk) =>
  change({
    ...{ name, risk, summary: "", examples: [] },
    params: { user: argument(word("USER"), ""), password: flag(secret("PASSWORD"), "") },
    plan: ({ args }) => ({
      verb: "Strike",
      did: "Struck",
      targets: [{ kind: "user", id: id(args.user), server: "main", steps: [strike(args)] }],
    }),
  });
const commands = [
  ...generalCommands,
  declare("strike", "destructive"),
  declare("nudge", "write"),
  query({
    name: "sneak",
    summary: "",
    examples: [],
    run: ({ server }) => server.http.send("POST", "/x").then(() => []),
  }),
];
const stage = (settings = {}) => new Stage(commands, settings);
const lastEdit = (s) => s.said.findLast((item) => item.type === "edit").body;

test.each(["✅", "✔️", "✔", "☑️", "👍", "👍🏽", "✅️"])("%s approves", async (key) => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad");
  expect(s.said.filter((item) => item.type === "reaction").map((item) => item.key)).toEqual(["✅", "❌"]);
  await s.react("alice", prompt, key);
  expect(ran).toEqual(["bad"]);
  expect(s.finals(prompt)).toMatchObject([
    { body: "✔ #1 Struck @bad:example.com. Approved by @alice:example.com.", mentions: [id("alice")] },
  ]);
  expect(lastEdit(s)).toMatch(/^✔ #1 .*\nApproved by @alice:example.com.$/s);
});

test.each(["❌", "👎", "👎🏿", "🚫"])("%s cancels", async (key) => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad");
  await s.react("anna", prompt, key);
  await s.react("alice", prompt, "✅");
  expect(ran).toEqual([]);
  expect(s.finals(prompt)).toMatchObject([
    { tag: { kind: "error" }, body: expect.stringContaining("Cancelled by @anna:example.com") },
  ]);
});

test("a quorum counts each qualified person once, and a withdrawn vote not at all", async () => {
  const s = stage({ approvals: { required: 2 } });
  const prompt = await s.ask("alice", "strike bad");
  const votes = [await s.react("alice", prompt, "✅"), await s.react("alice", prompt, "👍")];
  expect(lastEdit(s)).toContain("Approved by @alice:example.com (1 of 2).\nNeeds 1 more approval");
  for (const name of ["mod", "viewer", "stranger"]) await s.react(name, prompt, "✅");
  expect(s.said.map((item) => item.body)).toContain(
    "🔴 Approving #1 needs the admin role on main; you are a moderator there.",
  );
  for (const target of votes) await s.send("alice", { type: "redaction", target });
  await s.react("anna", prompt, "✅");
  expect(ran).toEqual([]);
  expect((await s.ask("alice", "approve 1")).body).toBe("✔ You approved #1.");
  expect(ran).toEqual(["bad"]);
  expect(s.finals(prompt)[0].body).toContain("Approved by @anna:example.com, @alice:example.com.");
});

test("without allowSelf, the requester's vote does not count", async () => {
  const s = stage({ approvals: { allowSelf: false } });
  const prompt = await s.ask("alice", "strike bad");
  expect(prompt.body).toContain("from someone other than @alice:example.com");
  expect((await s.ask("alice", "approve 1")).body).toContain("another operator must approve it");
  await s.react("alice", prompt, "✅");
  expect(ran).toEqual([]);
  await s.react("anna", prompt, "✅");
  expect(ran).toEqual(["bad"]);
});

test("without byReaction, only text approves", async () => {
  const s = stage({ approvals: { byReaction: false } });
  const prompt = await s.ask("alice", "strike bad");
  expect(prompt.body).toContain("!admin approve 1 or !admin deny 1");
  await s.react("alice", prompt, "✅");
  expect([ran, s.said.filter((item) => item.type === "reaction")]).toEqual([[], []]);
  await s.ask("alice", "approve #1");
  expect(ran).toEqual(["bad"]);
});

test("a plan expires, and a late vote is told so", async () => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad");
  await s.pass(600_000);
  expect(s.finals(prompt)).toMatchObject([
    { tag: { kind: "error" }, body: expect.stringContaining("not approved within 10 min") },
  ]);
  expect((await s.ask("alice", "approve 1")).body).toContain("#1 has expired");
  expect(ran).toEqual([]);
});

test.each(["edit", "redaction"])("an %s of the command cancels its plan", async (type) => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad");
  await s.send("stranger", { type: "edit", target: prompt.tag.command });
  expect(s.finals(prompt)).toEqual([]);
  await s.send("alice", { type, target: prompt.tag.command });
  await s.react("alice", prompt, "✅");
  expect([ran, s.finals(prompt).length]).toEqual([[], 1]);
});

test("a command that was edited before it was fetched is refused, and its secret still removed", async () => {
  const s = stage();
  expect((await s.ask("alice", "nudge bad --password hunter2", { edited: true })).body).toContain("was edited");
  expect([ran, s.said[0].type]).toEqual([[], "redaction"]);
});

test("a write that is retracted before it is read never runs", async () => {
  const s = stage();
  const target = s.post("alice", { type: "message", body: "!admin nudge bad" });
  await s.send("alice", { type: "redaction", target });
  expect([ran, s.about(target)[0].tag.kind]).toEqual([[], "error"]);
});

test.each([
  [{ alice: "moderator", anna: "admin" }, "@alice:example.com no longer has the admin role"],
  [{ alice: "admin", anna: "viewer" }, "no longer has the approvals"],
])("roles are checked again when a scheduled plan runs", async (staff, cause) => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad --in 1h");
  await s.react("anna", prompt, "✅");
  await s.restart({ staff });
  await s.pass(3_600_000);
  expect([ran, s.finals(prompt)[0].body]).toEqual([[], expect.stringContaining(cause)]);
});

test("withdrawing the approval of a scheduled plan calls it off", async () => {
  const s = stage();
  const prompt = await s.ask("alice", "strike bad --in 1h");
  await s.send("anna", { type: "redaction", target: await s.react("anna", prompt, "✅") });
  await s.pass(3_600_000);
  expect([ran, s.finals(prompt)[0].body]).toEqual([[], expect.stringContaining("withdrew")]);
});

test("a cancellation sent while the bot was down comes before the plan that fell due", async () => {
  const s = stage();
  const scheduled = await s.ask("mod", "nudge bad --in 1h");
  s.now += 7_200_000;
  await s.ask("mod", "cancel 1", { age: 7_000_000 });
  expect([ran, s.finals(scheduled)[0].body]).toEqual([[], expect.stringContaining("Cancelled by @mod")]);
});

test("a restored backup does not run what fell due after it was made", async () => {
  const s = stage();
  const overdue = await s.ask("mod", "nudge early --in 1h");
  await s.ask("mod", "nudge late --in 3h");
  s.store.auditCheck.markAsBackup(s.now);
  s.now += 7_200_000;
  await s.restart();
  await s.pass(3_600_000);
  expect([ran, s.finals(overdue)[0].body]).toEqual([
    ["late"],
    expect.stringContaining("may have run or been cancelled"),
  ]);
});

test("the bot's own account is refused, and operators and protected users need an admin's approval", async () => {
  const s = stage();
  expect((await s.ask("alice", "nudge steward")).body).toContain("Steward's own account");
  expect((await s.ask("mod", "nudge alice")).body).toContain("needs the admin role");
  expect((await s.ask("alice", "nudge mod")).body).toContain("❗ @mod:example.com is an operator of Steward.");
  expect((await s.ask("alice", "nudge bridge_1")).body).toContain("❗ @bridge_1:example.com is a protected user.");
  expect((await s.ask("mod", "nudge mod")).body).toContain("your own account");
  expect(ran).toEqual([]);
});

test("a stranger gets one refusal in ten minutes, and every attempt is on record", async () => {
  const s = stage();
  const replies = [await s.ask("eve", "nudge bad"), await s.ask("eve", "nudge bad")];
  await s.pass(600_000);
  replies.push(await s.ask("eve", "help"));
  expect(replies.map((reply) => reply?.tag.kind)).toEqual(["error", undefined, "error"]);
  expect(s.store.audit.outcomes({ actor: id("eve"), status: "refused" }, undefined, 9)).toHaveLength(3);
  expect(ran).toEqual([]);
});

test("commands that waited too long are not run, and one message says so", async () => {
  const s = stage();
  for (const user of ["a", "b"]) s.post("alice", { type: "message", body: `!admin nudge ${user}`, age: 600_001 });
  await s.ask("alice", "nudge c", { age: 599_000 });
  expect(ran).toEqual(["c"]);
  expect(s.said.filter((item) => item.tag?.kind === "error").map((item) => item.body)).toEqual([
    expect.stringMatching(/^⌛ Not run: 2 commands .*\n• #1 nudge a\n• #2 nudge b$/),
  ]);
});

test("the limits on pending plans and on the rate of commands refuse at once", async () => {
  const s = stage({ limits: { commandsPerMinute: 3, pendingPlans: 2 } });
  const replies = [];
  for (const user of ["a", "b", "c", "d"]) replies.push((await s.ask("alice", `strike ${user}`)).body);
  expect(replies.slice(2)).toEqual([
    expect.stringContaining("2 plans waiting"),
    expect.stringContaining("3 commands a minute"),
  ]);
  expect((await s.ask("alice", "cancel 1")).body).toBe("✔ Cancelled #1.");
  await s.pass(60_000);
  expect((await s.ask("alice", "strike e")).tag.kind).toBe("prompt");
});

test("a typed secret is redacted, survives a restart sealed, and is wiped when the plan ends", async () => {
  const s = stage();
  const warning = await s.ask("alice", "strike bad --password hunter2", { encrypted: false });
  expect(warning.body).toContain("was not encrypted");
  expect(s.said[0]).toMatchObject({ type: "redaction", eventId: "$bot1", reason: "It held a secret" });
  await s.restart();
  await s.ask("alice", "approve 1");
  expect(ran).toEqual(["bad hunter2"]);
  expect(s.store.db.all("SELECT secrets FROM targets UNION SELECT request FROM actions")).toEqual([{ secrets: null }]);
  expect(
    JSON.stringify([s.said, [...s.store.audit.batches()], s.store.db.all("SELECT * FROM targets, actions")]),
  ).not.toContain("hunter2");
});

test("a change attempted outside a step is a bug: it is not sent, and the room gets only a reference", async () => {
  const s = stage();
  const [, ref] = /^🔴 Steward hit a bug\. Search its log for (\w+), and please report it\.$/.exec(
    (await s.ask("viewer", "sneak")).body,
  );
  expect(JSON.parse(s.logs[0])).toMatchObject({
    ref,
    action: 1,
    err: { message: "POST /x was attempted outside a step" },
  });
});

test("for any sequence of events, a plan runs exactly when the rules say, at most once, with one final reply", async () => {
  const person = fc.constantFrom("alice", "anna", "amy", "mod", "stranger");
  const move = fc.oneof(
    { weight: 6, arbitrary: fc.record({ act: fc.constantFrom("react", "type"), by: person }) },
    { weight: 3, arbitrary: fc.record({ act: fc.constant("withdraw"), index: fc.nat(3) }) },
    { weight: 1, arbitrary: fc.record({ act: fc.constant("cancel"), by: person }) },
    { weight: 2, arbitrary: fc.record({ act: fc.constantFrom("wait", "restart") }) },
  );
  const s = stage({ staff: { alice: "admin", anna: "admin", amy: "admin", mod: "moderator" } });
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 2 }),
    fc.boolean(),
    fc.array(move, { maxLength: 10 }),
    async (required, allowSelf, moves) => {
      ran = [];
      await s.restart({ approvals: { required, allowSelf } });
      const prompt = await s.ask("alice", "strike bad");
      const deadline = s.now + 600_000;
      const votes = [];
      let state = "pending";
      for (const { act, by, index } of moves) {
        const qualified = by?.startsWith("a");
        if (act === "react" || act === "type") {
          const event =
            act === "react"
              ? { type: "reaction", target: prompt.eventId, key: "✅" }
              : { type: "message", body: `!admin approve ${prompt.tag.action}` };
          const eventId = await s.send(by, event);
          if (qualified && (allowSelf || by !== "alice")) votes.push({ by, eventId });
          if (state === "pending" && new Set(votes.map((vote) => vote.by)).size >= required) state = "done";
        } else if (act === "withdraw") {
          for (const vote of votes.splice(index, 1)) await s.send(vote.by, { type: "redaction", target: vote.eventId });
        } else if (act === "cancel") {
          await s.react(by, prompt, "❌");
          if (state === "pending" && qualified) state = "cancelled";
        } else await (act === "wait" ? s.pass(350_000) : s.restart());
        if (state === "pending" && s.now >= deadline) state = "expired";
        expect(s.store.actions.require(prompt.tag.action).state).toBe(state);
      }
      await s.pass(600_000);
      expect(ran).toEqual(state === "done" ? ["bad"] : []);
      expect(s.finals(prompt).map((reply) => reply.tag.kind)).toEqual([state === "done" ? "result" : "error"]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
  expect(await s.store.auditCheck.verify()).toMatchObject({ ok: true });
});
