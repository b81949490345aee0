import { expect, test } from "vitest";
import { change, query } from "../../src/commands/kit/command.js";
import { typed } from "../../src/commands/kit/replies/wording.js";
import { defineStep, UnknownOutcome } from "../../src/commands/kit/step.js";
import { commands as released } from "../../src/commands/registry.js";
import { roomRef, userRef } from "../../src/language/ids.js";
import { argument, flag, manyArguments } from "../../src/language/params.js";
import { code } from "../../src/render/doc.js";
import { ServerError } from "../../src/servers/errors.js";
import { Roster } from "../../src/servers/fleet/roster.js";
import { Stage } from "./stage.js";

const lost = defineStep({
  name: "test.lost",
  doing: "Poking",
  repeatable: true,
  check: () => "look",
  run: () => Promise.reject(new UnknownOutcome("No answer.")),
});

const OFFERS = ["room list", "user show @a:example.com", "user show @a:eu.test", "ban @a:far.test", "undo 3"];

const commands = [
  query({
    ...{ name: "where", summary: "", examples: [] },
    params: { users: manyArguments(userRef, "", { required: false }), room: flag(roomRef, "") },
    async run({ args, server, serverFor }) {
      const homes = await Promise.all(args.users.map(({ domain }) => serverFor(domain)));
      return [[server, ...homes].map(({ slug }) => slug).join(" ")];
    },
  }),
  query({
    ...{ name: "seek", summary: "", examples: [] },
    params: { room: argument(roomRef, "") },
    run: () => Promise.reject(new ServerError("502", { fate: "refused", status: 502 })),
  }),
  change({
    ...{ name: "poke", risk: "write", summary: "", examples: [] },
    plan: () => ({
      verb: "Poke",
      did: "Poked",
      targets: [{ kind: "other", id: "it", server: "main", steps: [lost({})] }],
    }),
  }),
  query({
    ...{ name: "look", summary: "", examples: [] },
    run: () => [...OFFERS.map((offer) => [typed(offer)]), [code("!admin room list")]],
  }),
];

/** Nothing is ever sent to eu. */
function stageWithDefault(slug: string): Stage {
  const stage = new Stage([...commands, ...released]);
  const roster = new Roster(stage.store);
  const address = { kind: "synapse", serverName: "eu.test", url: "http://127.0.0.1:1" };
  roster.add("eu", { ...address, publicUrl: null, name: null, notes: null, brand: null }, "token", stage.now);
  roster.enable(roster.require("eu"), "@steward:eu.test");
  roster.setDefault(slug);
  return stage;
}

test.each([
  ["main", "!admin look"],
  ["eu", "!admin look --server main"],
])("with %s as the default, an unknown outcome on main is checked with %s", async (slug, check) => {
  const { body } = await stageWithDefault(slug).ask("alice", "poke --server main");
  expect(/Check with: (.*)/.exec(body)[1]).toBe(check);
});

test.each([
  ["main", "look", ["", "", "", "", ""]],
  ["main", "look --server main", ["", "main", "main", "", ""]],
  ["main", "look --server eu", ["eu", "eu", "eu", "eu", ""]],
  ["eu", "look --server main", ["main", "main", "main", "main", ""]],
  ["eu", "look", ["eu", "", "", "eu", ""]],
])("with %s as the default, the offers of `%s` go to %j, and quoted text stays", async (slug, command, servers) => {
  const { body } = await stageWithDefault(slug).ask("alice", command);
  const aimed = OFFERS.map((offer, i) => `!admin ${offer}${servers[i] && ` --server ${servers[i]}`}`);
  expect(body.split("\n")).toEqual([...aimed, "!admin room list"]);
});

async function replyToMain(command: string, first = "look --server main"): Promise<string> {
  const stage = stageWithDefault("eu");
  const { eventId } = await stage.ask("alice", first);
  return (await stage.ask("alice", command, { replyTo: eventId })).body;
}

test.each([
  ["where uq", "main main"],
  ["where --room #lobby", "main"],
  ["where --room #lobby:example.com", "main"],
  ["where @a:far.test", "main main"],
  ["where @uq @a:eu.test", "main main eu"],
  ["where @a:eu.test @uq", "eu eu main"],
  ["where uq --server eu", "eu eu"],
  ["where @uq:eu.test", "eu eu"],
  ["where --room #lobby:eu.test", "eu"],
  ["where", "eu"],
])("with eu as the default, `%s` in reply to a message about main goes to %s", async (command, slugs) => {
  expect(await replyToMain(command)).toBe(slugs);
});

test("a refusal on main is a message about main too", async () => {
  expect(await replyToMain("where uq", "seek #a --server main")).toBe("main main");
});

test("what is offered for a slip in a reply names the message's server", async () => {
  expect(await replyToMain("lokc uq")).toContain("!admin lock uq --server main");
});

test("an alias of another managed server that cannot be reached names that server", async () => {
  const stage = stageWithDefault("eu");
  expect((await stage.ask("alice", "seek #lobby:example.com")).body).toContain("use --server main");
  expect((await stage.ask("alice", "seek #lobby:far.test")).body).not.toContain("--server");
});

test("the audit list without reads keeps its filters", async () => {
  const stage = stageWithDefault("eu");
  await stage.ask("alice", "where @up:example.com");
  const { body } = await stage.ask("alice", "audit list --target up --since 1h --server main");
  const offer = /Without reads: !admin (.*)/.exec(body)[1];
  expect(offer).toBe("audit list --changes --target @up:example.com --since 2026-06-15T11:00:00.000Z");
  expect((await stage.ask("alice", offer)).tag.kind).toBe("result");
});
