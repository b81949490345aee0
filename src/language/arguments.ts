import yargsParser from "yargs-parser";
import { Argv } from "./argv.js";
import { flagName, type Params, spelling } from "./params.js";
import { Refusal, shown } from "./refusal.js";
import type { Word } from "./words.js";

export interface Parsed {
  values: Record<string, unknown>;
  /** The keys of the parameters that were typed. */
  given: string[];
  /** The words that hold a secret. */
  secrets: Word[];
}

const YARGS_SETTINGS = {
  "boolean-negation": false,
  "camel-case-expansion": false,
  "dot-notation": false,
  "greedy-arrays": false,
  "parse-numbers": false,
  "parse-positional-numbers": false,
};

/** Turns the words after a command's name into typed values, or refuses with the cause. */
export function parseArguments(words: readonly Word[], text: string, params: Params, now: number): Parsed {
  const entries = Object.entries(params);
  const keysOf = (shape: string): string[] => entries.filter(([, p]) => p.shape === shape).map(([key]) => key);
  const { argv, values: typed } = new Argv(words, text, params);
  const sorted = yargsParser(argv, {
    boolean: keysOf("toggle"),
    string: keysOf("flag"),
    configuration: YARGS_SETTINGS,
  });
  const positional = [...sorted._];
  const parsed: Parsed = { values: {}, given: [], secrets: [] };

  for (const [key, param] of entries) {
    if (param.shape === "toggle") {
      parsed.values[key] = sorted[key] === true;
      if (sorted[key] === true) parsed.given.push(key);
      continue;
    }
    const indexes: unknown[] =
      param.shape === "flag" ? [sorted[key] ?? []].flat() : positional.splice(0, param.many ? Infinity : 1);
    const found = indexes.flatMap((index) => typed[Number(index)] ?? []);
    if (found.length === 0 && param.required) throw new Refusal(`${spelling(key, param)} is missing: ${param.help}.`);
    if (found.length > 1 && !param.many) throw new Refusal(`--${flagName(key)} is given twice. Keep one.`);
    const values = found.map((word) => param.type.parse(word.text, now));
    parsed.values[key] = param.many ? values : values[0];
    if (found.length > 0) parsed.given.push(key);
    parsed.secrets.push(...found.filter((word) => param.type.isSecret?.(word.text)));
  }
  const surplus = typed[Number(positional[0])];
  if (surplus) throw new Refusal(`${shown(surplus.text)} is one word too many. Put text that has spaces in quotes.`);
  return parsed;
}
