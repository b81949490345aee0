import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { unknownTopic } from "../../src/commands/reading/suggestions/commands-meant.js";
import { MEANINGS, NOISE } from "../../src/commands/reading/suggestions/meanings.js";
import { setZone } from "../../src/time/zone.js";
import { outcomeOf, readMessage, vocabulary } from "./outcome.js";

const rows = readFileSync(new URL("typed-commands.txt", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => line && !line.startsWith("# "))
  .map((line) => line.split(/ {2,}(?=[=→] )/));
const read = (command: string) => readMessage(`!admin ${command}`);
const hasBlank = (command: string) => / (?:USER|ROOM|MXC|ORDER|TIME|DURATION|SIZE|URL|N)\b|\|/.test(command);

beforeAll(() => setZone("Europe/Berlin"));
afterAll(() => setZone("UTC"));

test.each(rows)("%s", (typed, outcome) => {
  const reading = read(typed.replaceAll("⏎", "\n"));
  expect(outcomeOf(reading)).toBe(outcome);
  const { message = "", instead = "help" } = reading.refusal ?? {};
  expect(`${reading.text} ${message} ${instead}`).not.toMatch(/hunter2/i);
  if (!hasBlank(instead)) expect(read(instead)).not.toHaveProperty("refusal");
});

test("every meaning stands for a command, with flags that it has", () => {
  const faults = Object.keys(MEANINGS).filter((meant) => {
    const { command, refusal } = read(meant);
    return !command || !meant.startsWith(command.name) || /no flag/.test(refusal?.message);
  });
  expect(faults).toEqual([]);
});

test.each(NOISE)("“%s” alone is an unknown command, and an unknown topic", (word) => {
  expect(read(word).refusal.instead).toMatch(/^help/);
  expect(unknownTopic([word], vocabulary, "help").message).toContain("There is no command");
});

describe("a missed prefix", () => {
  test.each([
    "! admin lock bob",
    "!admin: lock bob",
    "!admin, lock bob",
    "!adminlock bob",
    "!amdin lock bob",
    "!admn lock bob",
    "/admin lock bob",
    "\\!admin lock bob",
    "Admin lock bob",
    "!lock bob",
    "!steward lock bob",
    "steward: lock bob",
    "`!admin lock bob`",
    "“!admin lock bob”",
    "On it.\n!admin lock bob",
  ])("in “%s” runs nothing, and offers the command", (body) => expect(outcomeOf(readMessage(body))).toBe("→ lock bob"));

  test.each(["admin is away", "Steward was quick", "!important news", "! wow", "lock bob", "1 admin left"])(
    "is not seen in “%s”",
    (body) => expect(readMessage(body)).toBeUndefined(),
  );

  test("does not hide a secret from view", () => {
    expect(outcomeOf(readMessage("! admin user create bob --password hunter2"))).toBe("→ user create bob 🔑");
  });
});

describe("properties", () => {
  const settings = { seed: 1, numRuns: 600 };
  const NAMES = ["ann", "bob", "@cy:example.com", "@di:other.example"];
  const PROSE = "for as because and the erase please 2 days 9 pm tomorrow 17:00 1h UTC+2 -e -l dry run - reason".split(
    " ",
  );
  const FLAGS = ["--for", "--at", "--in", "--reason", "--erase", "--dry-run", "--match", "--bogus"];
  const tokens = fc.array(fc.constantFrom(...NAMES, ...NAMES, ...PROSE, ...FLAGS), { minLength: 1, maxLength: 6 });
  const verb = fc.constantFrom("lock", "deactivate", "takedown", "notice send", "user redact");
  const idOf = ({ localpart, domain }) => (domain ? `@${localpart}:${domain}` : localpart);

  test("no word of a command that is understood is dropped, and none is used twice", () => {
    let understood = 0;
    const property = fc.property(verb, tokens, (name, words) => {
      const reading = read(`${name} ann ${words.join(" ")}`);
      if ("refusal" in reading) return;
      understood++;
      const values = [...reading.source.typed.values()].flat();
      for (const word of reading.source.words) {
        const takers = values.filter(({ start, end }) => start <= word.start && word.end <= end).length;
        const key = word.flag?.replace("dry-run", "dryRun");
        expect(takers || Number(reading.given.includes(key)), word.text).toBe(1);
      }
    });
    fc.assert(property, settings);
    expect(understood).toBeGreaterThan(100);
  });

  test("no target is planned or offered that was not typed as one", () => {
    const property = fc.property(verb, tokens, (name, words) => {
      const reading = read(`${name} ann ${words.join(" ")}`);
      const { args = {} } = reading.refusal ? read(reading.refusal.instead) : reading;
      // On their own, these could be names: a guest's is a number.
      const targets = (args.users ?? []).map(idOf).filter((id) => !/^(?:2|9|dry|run|UTC\+2)$/i.test(id));
      expect(["ann", ...words.filter((word) => NAMES.includes(word))]).toEqual(expect.arrayContaining(targets));
    });
    fc.assert(property, settings);
  });

  test("a slip in a command's name is never taken for a more destructive one", () => {
    const RISKS = ["read", "write", "destructive"];
    const mild = vocabulary.commands.filter(({ risk }) => risk !== "destructive");
    const letter = fc.constantFrom("", ..."aeinrstuldo");
    const property = fc.property(fc.nat(mild.length - 1), fc.nat(), letter, (index, place, wrong) => {
      const command = mild[index];
      const at = place % command.name.length;
      const typed = command.name.slice(0, at) + wrong + command.name.slice(at + 1);
      const { refusal } = read(`${typed} bob`);
      const offered = refusal && read(refusal.instead).command;
      expect(RISKS.indexOf(offered?.risk), `${typed} → ${refusal?.instead}`).toBeLessThanOrEqual(
        RISKS.indexOf(command.risk),
      );
    });
    fc.assert(property, settings);
  });

  test("a password is found wherever it stands after the user, and whatever else is wrong", () => {
    const name = fc.constantFrom("user create", "reactivate", "user reset-password", "register", "user creat");
    const other = fc.subarray(["--dry-run", "--dryrun", "--bogus", "--locked", "--at 2030-01-01", "--server"]);
    const lead = fc.constantFrom(
      "",
      "--password ",
      "--password=",
      "--pasword ",
      "-p ",
      "password ",
      "--pw ",
      "—password ",
    );
    const property = fc.property(name, other, lead, fc.nat(), (command, flags, flag, place) => {
      const at = place % (flags.filter((one) => one !== "--server").length + 1);
      const reading = read([command, "bob", ...flags.toSpliced(at, 0, `${flag}Hunter2!x`)].join(" "));
      expect(reading.holdsSecret).toBe(true);
      expect(`${reading.text} ${reading.refusal?.message} ${reading.refusal?.instead}`).not.toMatch(/hunter2/i);
    });
    fc.assert(property, { ...settings, numRuns: 300 });
  });
});
