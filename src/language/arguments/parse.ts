import { type UserRef, userRef } from "../ids.js";
import type { Word } from "../message/words.js";
import { flagName, spelling } from "../params.js";
import { type Doubt, doubtsAmong } from "./doubts.js";
import { type Found, type Grammar, Line, type Slot } from "./line.js";
import { parseValue } from "./parse-value.js";
import { asLastResort, inserting, replacing, Slip } from "./slip.js";
import { sortWords } from "./sort.js";
import { refuseTwoReadings } from "./two-readings.js";

export interface Parsed {
  values: Record<string, unknown>;
  /** The keys of the parameters that were typed. */
  given: string[];
  /** Each parameter's values as they were typed. */
  typed: Map<string, Word[]>;
  /** The words that hold a secret. */
  secrets: Word[];
  doubts: Doubt[];
}

function requireCount(line: Line, { key, param }: Slot, found: readonly Found[]): void {
  const [first, second] = found;
  if (!first && param.required) {
    const firstFlag = param.shape === "argument" ? line.words.find(({ flag }) => flag) : undefined;
    const mend = inserting(firstFlag?.start ?? line.text.length, spelling(key, param).replace("…", ""));
    throw new Slip(`${spelling(key, param)} is missing: ${param.help}.`, [asLastResort(mend)]);
  }
  if (second?.given && !param.many) {
    const mend = replacing({ start: second.given.start, end: second.end }, "");
    throw new Slip(`--${flagName(key)} is given twice. Keep one.`, [asLastResort(mend)]);
  }
}

/** Turns the words after a command's name into typed values, or refuses with the cause and ways to mend it. */
export function parseArguments(words: readonly Word[], text: string, grammar: Grammar, now: number): Parsed {
  const line = new Line(words, text, grammar);
  const { found: typed, toggles } = sortWords(line);
  const parsed: Parsed = { values: {}, given: [], typed, secrets: [], doubts: [] };
  const slots = Object.entries(grammar.params).map(([key, param]) => ({ key, param }));
  for (const slot of slots) {
    const { key, param } = slot;
    if (param.shape === "toggle") {
      parsed.values[key] = toggles.has(key);
      if (toggles.has(key)) parsed.given.push(key);
      continue;
    }
    const found = typed.get(key) ?? [];
    const values = found.map((one, i) => parseValue(line, slot, one, i === 0, now));
    if (found[0]) refuseTwoReadings(line, slot, found[0]);
    parsed.values[key] = param.many ? values : values[0];
    if (found.length > 0) parsed.given.push(key);
    parsed.secrets.push(...found.filter((word) => param.type.isSecret?.(word.text)));
    if (param.type === userRef && param.shape === "argument") {
      parsed.doubts.push(...doubtsAmong(line, found, values as UserRef[]));
    }
  }
  for (const slot of slots) requireCount(line, slot, typed.get(slot.key) ?? []);
  return parsed;
}
