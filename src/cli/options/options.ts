import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { loadConfig } from "../../config/load.js";
import { ConfigError } from "../../config/problems.js";
import type { Config } from "../../config/schema.js";
import { StoreError } from "../../store/database.js";
import { DATABASE_FILE, Store } from "../../store/store.js";
import { setZone } from "../../time/zone.js";

export interface Options {
  config: Config;
  words: string[];
  switches: Set<string>;
  /** Of the flags that take a value. */
  values: Record<string, string | undefined>;
}

/** Checks the arguments of a subcommand that takes `words` words, and loads the config. */
export function readOptions(
  argv: string[],
  usage: string,
  { words = 0, switches = [] as string[], flags = [] as string[] } = {},
): Options {
  const options = {
    config: { type: "string" },
    ...Object.fromEntries(switches.map((name) => [name, { type: "boolean" }])),
    ...Object.fromEntries(flags.map((name) => [name, { type: "string" }])),
  } as const;
  let parsed: ReturnType<typeof parseArgs>;
  try {
    parsed = parseArgs({ args: argv, options, allowPositionals: true });
  } catch (error) {
    throw new ConfigError(
      `${(error as Error).message.split(". ")[0]}.\nUsage: matrix-steward ${usage} [--config FILE]`,
    );
  }
  if (parsed.positionals.length !== words) throw new ConfigError(`Usage: matrix-steward ${usage} [--config FILE]`);
  const config = loadConfig(String(parsed.values.config ?? "steward.yaml"));
  setZone(config.timezone);
  return {
    config,
    words: parsed.positionals,
    switches: new Set(switches.filter((name) => parsed.values[name])),
    values: Object.fromEntries(flags.map((name) => [name, parsed.values[name]?.toString()])),
  };
}

/** For a subcommand that must not mistake a wrong folder for an empty record. */
export function openExistingStore(config: Config): Store {
  const file = join(config.dataDir, DATABASE_FILE);
  if (!existsSync(file)) throw new StoreError(`${file} does not exist. Check dataDir in the config.`);
  return new Store(config);
}

export const print = (line: string): void => void process.stdout.write(`${line}\n`);
