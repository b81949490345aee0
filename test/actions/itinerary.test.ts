import { expect, test } from "vitest";
import { change } from "../../src/commands/kit/command.js";
import { userSelectors } from "../../src/commands/kit/selection/each-user.js";
import { defineStep } from "../../src/commands/kit/step.js";
import { proposeInRooms, selectPeople } from "../../src/commands/moderation/people.js";
import { id, Stage } from "./stage.js";

const nothing = defineStep({ name: "test.visit", doing: "Banning", repeatable: true, run: async () => undefined });
const server = { use: () => ({ isRateLimited: async () => false }) };

/** Each user is in a room of their own. Steward has power in those of ann and bob alone. */
const ban = change({
  ...{ name: "ban", risk: "destructive", role: "moderator", summary: "", examples: [] },
  params: userSelectors,
  plan: async (context) =>
    proposeInRooms(context, await selectPeople(context), {
      verb: "Ban",
      did: "Banned",
      async steps(person, { itinerary }) {
        const reach = /ann|bob/.test(person.id) ? { by: "own" } : { by: "borrowing", level: 100 };
        itinerary.add(server, { id: person.id.replace("@", "!"), isPublic: true }, reach);
        return [nothing({})];
      },
    }),
});

test("the rooms of a user whom the guards skip are not listed, and do not raise the role", async () => {
  const stage = new Stage([ban]);
  for (const name of ["ann", "bob", "cy", "root"]) stage.accounts.set(id(name), { admin: name === "root" });
  const { tag, body } = await stage.ask("mod", "ban ann bob root");
  expect(tag.kind).toBe("prompt");
  expect(body).toMatch(/in 2 rooms[\s\S]*!ann:[\s\S]*!bob:/);
  expect(body).not.toContain("!root:");
  expect((await stage.ask("mod", "ban ann cy root")).body).toContain("needs the admin role");
});
