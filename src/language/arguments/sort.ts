import yargsParser from "yargs-parser";
import type { Found, Line } from "./line.js";
import { Scanner } from "./scanner.js";

const YARGS_SETTINGS = {
  "boolean-negation": false,
  "camel-case-expansion": false,
  "dot-notation": false,
  "greedy-arrays": false,
  "parse-numbers": false,
  "parse-positional-numbers": false,
};

export interface Sorted {
  /** The values of each flag and argument that was typed. */
  found: Map<string, Found[]>;
  /** The toggles that are on. */
  toggles: Set<string>;
}

/** yargs-parser sorts flags from arguments without ever seeing, and so without altering, what was typed. */
export function sortWords(line: Line): Sorted {
  const { argv, values } = new Scanner(line);
  const keysOf = (shape: string): string[] =>
    line.flags.all.filter(({ param }) => param.shape === shape).map(({ key }) => key);
  const parsed = yargsParser(argv, {
    boolean: keysOf("toggle"),
    string: keysOf("flag"),
    configuration: YARGS_SETTINGS,
  });
  const found = new Map<string, Found[]>();
  const keep = (key: string, indexes: readonly unknown[]): void => {
    const words = indexes.flatMap((index) => values[Number(index)] ?? []);
    if (words.length > 0) found.set(key, words);
  };
  for (const key of keysOf("flag")) keep(key, [parsed[key] ?? []].flat());
  for (const { key, param } of line.slots) keep(key, parsed._.splice(0, param.many ? Number.POSITIVE_INFINITY : 1));
  return { found, toggles: new Set(keysOf("toggle").filter((key) => parsed[key] === true)) };
}
