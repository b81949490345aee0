import { beforeEach, expect, test } from "vitest";
import { defineStep } from "../../src/commands/kit/step.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { interpret } from "../../src/commands/reading/interpret.js";
import { commands } from "../../src/commands/registry.js";
import { readUtterance } from "../../src/language/message/utterance.js";
import { fromArray } from "../../src/servers/calls/paging.js";
import { id, Stage } from "../actions/stage.js";

const vocabulary = new Vocabulary(commands);

/** Written out, so that a command cannot become easier to run by accident. Any command not named here is a read. */
const CLASSES = {
  "write moderator": `undo; user create, edit, lock, unlock, suspend, unsuspend, shadow-ban, unshadow-ban, ratelimit, renew,
    features; device create, rename; room block, unblock, publish, unpublish; media quarantine, unquarantine, protect, unprotect; token create, update,
    disable; notice send; consent link; federation reset; background pause, resume; routine pause`,
  "destructive moderator": "user logout, redact, ban, unban, kick; event redact; report dismiss",
  "destructive admin": `user deactivate, reactivate, reset-password, promote, demote, login, allow-key-reset, takedown, import,
    force-join-room; device delete, prune; room delete, purge-history, join, make-admin, prune-extremities, prune-empty, remove-alias;
    federation ban, unban; media delete, purge;
    token delete; notice broadcast; consent remind; stats regenerate; background run; server add, edit, enable, disable,
    set-default, rotate-token, remove, reload-config; pdu make; api; routine resume, remove`,
  "read moderator": `approve; deny; cancel; user whois, account-data, pushers; room messages; event show, context;
    token list, show`,
};

function namesIn(text: string): string[] {
  return text.split(";").flatMap((group) => {
    const [noun, ...verbs] = group.trim().split(/[\s,]+/);
    return verbs.length > 0 ? verbs.map((verb) => `${noun} ${verb}`) : [noun];
  });
}

test("each command has the risk and the role that it is meant to have", () => {
  const expected = Object.entries(CLASSES).flatMap(([kind, text]) => namesIn(text).map((name) => [name, kind]));
  const actual = commands
    .map(({ name, risk, role }) => [name, `${risk} ${role}`])
    .filter(([, kind]) => kind !== "read viewer");
  expect(Object.fromEntries(actual)).toEqual(Object.fromEntries(expected));
});

test.each(commands)("the examples of $name are that command, and its summary fits a phone", (command) => {
  expect(command.examples.length).toBeGreaterThan(0);
  expect(command.summary.length).toBeLessThanOrEqual(55);
  for (const example of command.examples) {
    // Some examples name a day, so they are read on a fixed one.
    const reading = interpret(
      readUtterance({ body: `!admin ${example}` }, id("steward")),
      vocabulary,
      Date.parse("2026-12-01"),
    );
    expect(reading, example).not.toHaveProperty("refusal");
    expect(reading.command.name).toBe(command.name);
  }
});

let reached = 0;
let changed = 0;
beforeEach(() => {
  reached = 0;
  changed = 0;
});
const probe = defineStep({
  name: "test.probe",
  doing: "",
  repeatable: true,
  check: () => "",
  run: async () => void changed++,
});

/** Each real declaration, with a handler that only notes that it was reached. */
const probed = commands.map((command) => {
  const noting = (value) => () => {
    reached++;
    return value;
  };
  return {
    ...command,
    needs: [],
    params: {},
    run: noting(["read"]),
    list: noting({ title: "", empty: "none", rows: fromArray([]), columns: {} }),
    plan: noting({
      verb: "Do",
      did: "Did",
      targets: [{ kind: "other", id: "it", server: "main", steps: [probe({})] }],
    }),
  };
});

test.each(commands)("$name does not escape roles, approval or the record", async ({ name, role, risk }) => {
  const stage = new Stage(probed);
  const ladder = ["stranger", "viewer", "mod", "alice"];
  const rung = ["viewer", "moderator", "admin"].indexOf(role) + 1;
  const tooLow = ladder.slice(0, rung);
  for (const user of tooLow) expect((await stage.ask(user, name)).tag.kind).toBe("error");
  expect(reached).toBe(0);

  const reply = await stage.ask(ladder[rung], name);
  expect([reached, reply.tag.kind]).toEqual([1, risk === "destructive" ? "prompt" : "result"]);
  if (risk === "destructive") {
    for (const user of tooLow) await stage.react(user, reply, "✅");
    expect(changed).toBe(0);
    await stage.react(ladder[rung], reply, "✅");
  }
  expect([changed, stage.finals(reply).length]).toEqual([risk === "read" ? 0 : 1, 1]);
  const record = stage.store.audit.outcomes({ commands: [name] }, undefined, 9).reverse();
  expect(record.map(({ actor, status }) => [actor, status])).toEqual([
    ...tooLow.map((user) => [id(user), "refused"]),
    [id(ladder[rung]), "done"],
  ]);
});
