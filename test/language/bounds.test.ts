import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { grammarOf } from "../../src/commands/reading/grammar.js";
import { parseArguments } from "../../src/language/arguments/parse.js";
import { userGlob } from "../../src/language/ids.js";
import { splitWords } from "../../src/language/message/words.js";
import { Refusal } from "../../src/language/refusal.js";
import { NOW, readMessage, vocabulary } from "./outcome.js";

const PIECES = [
  ..."[]()\"“'`@:,-—=*!#\n \u200b",
  ..."]( ``` a bob 1 1h and --dry-run --reason --at --bogus !admin https://matrix.to/#/ matrix:u/".split(" "),
];
const unit = fc.string({ unit: fc.constantFrom(...PIECES, " ", " "), minLength: 1, maxLength: 4 });

/** The characters that regular expressions match while `work` runs, and one for each attempt. */
function charactersMatched(work: () => void): number {
  let count = 0;
  const { exec } = RegExp.prototype;
  RegExp.prototype.exec = function (text) {
    const match = exec.call(this, text);
    count += 1 + (match?.[0].length ?? 0);
    return match;
  };
  try {
    work();
  } finally {
    RegExp.prototype.exec = exec;
  }
  return count;
}

test("conversation is not parsed, however long it is", () => {
  const work = (times: number) =>
    charactersMatched(() => expect(readMessage("[](\u200b".repeat(times))).toBeUndefined());
  expect(work(15_000)).toBe(work(500));
  expect(work(15_000)).toBeLessThan(50);
});

test("the length is checked before any argument is read", () => {
  const parse = vi.spyOn(vocabulary.find(["lock"]).command.params.users.type, "parse");
  expect(readMessage(`!admin lock ${"bob ".repeat(9_000)}`).refusal.message).toContain("32,000 characters");
  expect(parse).not.toHaveBeenCalled();
  parse.mockRestore();
});

test("twice the text costs at most about twice the steps", () => {
  const lead = fc.constantFrom("lock ", "notice send bob ", "user create bob ", "lock bob --at ", "api PUT v1/x ", "");
  const property = fc.property(lead, unit, (command, text) => {
    const work = (times: number) => charactersMatched(() => readMessage(`!admin ${command}${text.repeat(times)}`));
    const times = Math.ceil(1_200 / text.length);
    expect(work(2 * times)).toBeLessThan(2.3 * work(times));
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test("each word is looked at a bounded number of times", () => {
  const name = fc.constantFrom("user lock", "notice send", "notice broadcast", "media purge");
  const property = fc.property(name, unit, (command, piece) => {
    const text = `bob ${piece} `.repeat(300);
    const words = splitWords(text);
    let looks = 0;
    const counted = new Proxy(words, {
      get(target, key) {
        looks++;
        return target[key];
      },
    });
    try {
      parseArguments(counted, text, grammarOf(vocabulary.find(command.split(" ")).command, vocabulary), NOW);
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
    }
    expect(looks).toBeLessThan(50 * words.length);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("JSON is refused past a depth that no request needs", () => {
  const nested = (depth: number) => readMessage(`!admin api PUT v1/x {"a":${"[".repeat(depth)}${"]".repeat(depth)}}`);
  expect(nested(30)).not.toHaveProperty("refusal");
  expect(nested(10_000).refusal.message).toContain("more than 32 deep");
});

test("a run of stars in a pattern is one star", () => {
  expect(userGlob(`a${"*".repeat(30_000)}b`, "example.com")).toBe("@a*b:example.com");
});
