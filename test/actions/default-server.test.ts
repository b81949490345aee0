import { expect, test } from "vitest";
import { change, query } from "../../src/commands/kit/command.js";
import { typed } from "../../src/commands/kit/replies/wording.js";
import { defineStep, UnknownOutcome } from "../../src/commands/kit/step.js";
import { commands as released } from "../../src/commands/registry.js";
import { code } from "../../src/render/doc.js";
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
