import { parseArgs } from "node:util";
import { GUARDS } from "./guards.js";
import { PROGRAMME } from "./programme.js";

const NAMES = [...new Set(PROGRAMME.flatMap(({ scenarios }) => scenarios.map(({ name }) => name)))];
const PLACES = PROGRAMME.map(({ name }) => name);
const BREAKABLE = ["all", ...GUARDS.map(({ name }) => name)];
const USAGE = `Usage: npm run chaos -- [--short | --kills N] [--seed TEXT]… [--only ${NAMES.join("|")}]… [--on ${PLACES.join("|")}]…
       npm run chaos -- --break ${BREAKABLE.join("|")}…`;

export interface Options {
  short: boolean;
  /** In place of the programme: so many kills, over all the seeds. */
  kills: number | undefined;
  seeds: string[];
  only: string[];
  on: string[];
  breaks: string[];
}

export function refuse(problem: string): never {
  console.error(`${problem}\n${USAGE}`);
  process.exit(2);
}

function parse(): Options {
  const { values } = parseArgs({
    options: {
      short: { type: "boolean", default: false },
      kills: { type: "string" },
      seed: { type: "string", multiple: true, default: ["1"] },
      only: { type: "string", multiple: true, default: NAMES },
      on: { type: "string", multiple: true, default: PLACES },
      break: { type: "string", multiple: true, default: [] },
    },
  });
  const { short, kills, seed: seeds, only, on, break: breaks } = values;
  if (kills !== undefined && !/^[1-9]\d*$/.test(kills)) throw new Error("--kills takes a number above 0.");
  for (const name of only) if (!NAMES.includes(name)) throw new Error(`There is no scenario "${name}".`);
  for (const name of on) if (!PLACES.includes(name)) throw new Error(`There is no installation "${name}".`);
  for (const name of breaks) if (!BREAKABLE.includes(name)) throw new Error(`There is no guard "${name}".`);
  return { short, kills: kills === undefined ? undefined : Number(kills), seeds, only, on, breaks };
}

export function readOptions(): Options {
  try {
    return parse();
  } catch (error) {
    return refuse((error as Error).message);
  }
}
