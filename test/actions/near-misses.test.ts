import { expect, test } from "vitest";
import { change } from "../../src/commands/kit/command.js";
import { defineStep } from "../../src/commands/kit/step.js";
import { userRef } from "../../src/language/ids.js";
import { manyArguments } from "../../src/language/params.js";
import { id, Stage } from "./stage.js";

const nothing = defineStep({ name: "test.ban", doing: "Banning", repeatable: true, run: async () => undefined });
const ban = change({
  ...{ name: "user ban", aliases: ["ban"], risk: "destructive", summary: "", examples: [] },
  params: { users: manyArguments(userRef, "") },
  plan: ({ args }) => ({
    verb: "Ban",
    did: "Banned",
    targets: args.users.map(({ localpart }) => ({
      kind: "user",
      id: id(localpart),
      server: "main",
      steps: [nothing({})],
    })),
  }),
});

function setUp(): Stage {
  const stage = new Stage([ban]);
  for (const name of ["bob", "spam", "ann.lee"]) stage.accounts.set(id(name), {});
  return stage;
}

test("a server's name after ban takes in no user, and points to federation ban", async () => {
  const { body } = await setUp().ask("alice", "ban evil.example spam");
  expect(body).toMatch(/!admin federation ban evil.example$/);
  expect((await setUp().ask("alice", "ban ann.lee")).tag.kind).toBe("prompt");
});

test("prose after a full ID is offered whole as the reason, though its last word is a user's name", async () => {
  const { body } = await setUp().ask("alice", `ban ${id("bob")} crypto spam`);
  expect(body).toMatch(/!admin user ban @bob:example.com --reason crypto spam$/);
});

test.each(["approve 1", "Deny #1", "✅"])("“%s” without the prefix gets a hint, and is no vote", async (body) => {
  const stage = setUp();
  await stage.ask("alice", "ban bob spam");
  await stage.send("alice", { type: "message", body, encrypted: true });
  expect(stage.said.at(-1).body).toContain("#1 is still waiting");
  expect(stage.store.actions.inState("pending")).toHaveLength(1);
});
