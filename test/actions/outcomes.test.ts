import { beforeEach, expect, test } from "vitest";
import { generalCommands } from "../../src/commands/general/index.js";
import { change } from "../../src/commands/kit/command.js";
import { defineSetting, defineStep, optional, StepFailure } from "../../src/commands/kit/step.js";
import { manyArguments } from "../../src/language/params.js";
import { word } from "../../src/language/values.js";
import { ServerError } from "../../src/servers/errors.js";
import { id, Stage } from "./stage.js";

let ran: string[] = [];
let values = new Map<string, string>();
beforeEach(() => {
  ran = [];
  values = new Map();
});

const act = defineStep<string>({
  name: "test.act",
  doing: "Acting",
  repeatable: true,
  check: () => undefined,
  async run(_, how) {
    ran.push(how);
    if (how === "fail") throw new StepFailure("No.");
    if (how === "part") return { problem: "Some is left.", show: ["Try harder."] };
    return { remark: how === "remark" ? "Mind the gap." : undefined };
  },
});

const setColour = defineSetting<string, string>({
  name: "test.colour",
  doing: "Painting",
  check: () => undefined,
  async read(_, key) {
    if (key === "blind" && values.has(key)) throw new ServerError("Gone.", { fate: "refused" });
    return values.get(key) ?? "white";
  },
  async write(_, key, value) {
    if (key !== "deaf") values.set(key, key === "odd" ? "pink" : value);
  },
});

const CHANGE = { method: "PUT", path: "/thing" } as const;
const refusal = () => new ServerError("Taken.", { fate: "refused", status: 400 });

/** Its first try gets no answer, and its second is refused. The first has landed by then, if it is `late`. */
async function twoTries({ server }, fate: string) {
  server.http.observer.sending(CHANGE);
  ran.push(fate);
  if (ran.length === 1) throw new ServerError("No answer.", { fate: "uncertain" });
  if (fate === "late") values.set(fate, "red");
  throw refusal();
}

const TRYING = { doing: "Trying", repeatable: true, check: () => undefined, run: twoTries };

const TRIED_TWICE = {
  recovers: defineStep<string>({
    ...TRYING,
    name: "test.recovers",
    recover: async (_, fate) => (values.has(fate) ? {} : undefined),
  }),
  readsBack: defineStep<string, boolean>({
    ...TRYING,
    name: "test.reads-back",
    reversible: { read: async (_, fate) => values.has(fate), restore: () => act("undo"), isMet: (_, is) => is },
  }),
  cannotLook: defineStep<string>({ ...TRYING, name: "test.cannot-look" }),
};

const refusedRead = defineStep<string>({
  ...TRYING,
  name: "test.refused-read",
  async run({ server }, when) {
    const { observer } = server.http;
    if (when === "after") {
      observer.sending(CHANGE);
      observer.answered(CHANGE, { status: 200, noEffect: false });
    }
    observer.answered({ ...CHANGE, method: "GET" }, { status: 400, error: refusal().message, noEffect: false });
    throw refusal();
  },
});

function stepFor(name: string) {
  const [kind, input] = name.split("-");
  if (kind in TRIED_TWICE) return TRIED_TWICE[kind](input);
  if (kind === "refusedRead") return refusedRead(input);
  if (name.startsWith("set-")) return setColour(name.slice(4), "red");
  return name.endsWith("?") ? optional(act(name.slice(0, -1))) : act(name);
}

/** Each word is a target, and names its steps: `ok+fail?+ok`. */
const work = change({
  ...{ name: "work", risk: "destructive", summary: "", examples: [] },
  params: { targets: manyArguments(word("STEPS"), "") },
  plan: ({ args }) => ({
    verb: "Treat",
    did: "Treated",
    noun: args.targets.length > 1 ? "user" : undefined,
    targets: args.targets.map((steps, n) => ({
      kind: "user",
      id: id(`u${n}`),
      server: "main",
      steps: steps.split("+").map(stepFor),
    })),
  }),
});

async function resultOf(targets: string): Promise<string> {
  const stage = new Stage([...generalCommands, work]);
  const prompt = await stage.ask("alice", `work ${targets}`);
  await stage.react("alice", prompt, "✅");
  return stage.finals(prompt)[0].body;
}

test("a remark is shown, and is no failure", async () => {
  expect(await resultOf("remark+ok")).toMatch(/^✔ #1 Treated @u0:example.com\..*\nℹ️ Mind the gap.$/);
  expect(await resultOf("remark ok remark+remark")).toMatch(
    /^✔ #1 Treated 3 users\..*\nℹ️ @u0:example.com and 1 more: Mind the gap.$/,
  );
});

test("an optional step's failure lets the later ones run, and leaves the target done in part", async () => {
  expect(await resultOf("first+fail?+last")).toMatch(/^⚠️ #1 Treated .*, but not fully.*\nActing failed: No.$/);
  expect(ran).toEqual(["first", "fail", "last"]);
});

test("a target on which every optional step failed has failed", async () => {
  expect(await resultOf("fail?+fail?")).toMatch(/^🔴 #1 Treat .*: failed/);
});

test("any other failure stops the target, and earlier problems are still told", async () => {
  expect(await resultOf("fail?+fail+last")).toMatch(/^🔴 .*\nActing failed: No. Step 2 of 3: No.$/);
  expect(ran).not.toContain("last");
});

test("a bulk result counts each kind of ending", async () => {
  expect(await resultOf("ok remark ok+fail? fail")).toMatch(/^⚠️ #1 Treated 2 of 4 users.*\n1 done in part · 1 failed/);
});

test.each([
  ["set-plain", /^✔ .*To undo/s],
  ["set-deaf", /^🔴 .*reads back as it was.$/s],
  ["set-odd", /^⚠️ .*It reads back as "pink".*To undo/s],
  ["set-blind", /^✔ .*could not be read back/s],
])("a setting is judged by how it reads back: %s", async (steps, result) => {
  expect(await resultOf(steps)).toMatch(result);
});

test.each([
  ["recovers-late", /^✔/],
  ["readsBack-late", /^✔.*To undo/s],
  ["recovers-never", /^🔴 .*failed.*Taken/s],
  ["cannotLook-late", /^❓ .*outcome unknown.*An earlier try may have worked.*Taken/s],
])("a refused second try is judged by what the first has done: %s", async (steps, result) => {
  expect(await resultOf(steps)).toMatch(result);
  expect(ran).toHaveLength(2);
});

test.each([
  ["before", /^🔴 .*failed.*Taken/s],
  ["after", /^❓ .*outcome unknown.*accepted a change.*Taken/s],
])("a read that is refused %s the change says what can be known", async (when, result) => {
  expect(await resultOf(`refusedRead-${when}`)).toMatch(result);
});

test("what is left is said before what to do about it", async () => {
  expect(await resultOf("part")).toMatch(/\nSome is left.\nTry harder.$/);
});
