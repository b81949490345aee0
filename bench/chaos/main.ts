import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { builtBinary } from "../../test/support/build.js";
import { Arena } from "./arena.js";
import { check } from "./check.js";
import { observe } from "./observe.js";
import { type Installation, PROGRAMME, type Scenario } from "./programme.js";
import { type Findings, report } from "./report.js";
import type { Violation } from "./violations.js";
import { settle } from "./votes.js";

const NAMES = [...new Set(PROGRAMME.flatMap(({ scenarios }) => scenarios.map(({ name }) => name)))];
const PLACES = PROGRAMME.map(({ name }) => name);
const USAGE = `Usage: npm run chaos -- [--short] [--seed TEXT] [--only ${NAMES.join("|")}]… [--on ${PLACES.join("|")}]…`;

function refuse(problem: string): never {
  console.error(`${problem}\n${USAGE}`);
  process.exit(2);
}

function readOptions(): { short: boolean; seed: string; only: string[]; on: string[] } {
  try {
    return parseArgs({
      options: {
        short: { type: "boolean", default: false },
        seed: { type: "string", default: "1" },
        only: { type: "string", multiple: true, default: NAMES },
        on: { type: "string", multiple: true, default: PLACES },
      },
    }).values;
  } catch (error) {
    return refuse((error as Error).message);
  }
}

const { short, seed, only, on } = readOptions();
for (const name of only) if (!NAMES.includes(name)) refuse(`There is no scenario "${name}".`);
for (const name of on) if (!PLACES.includes(name)) refuse(`There is no installation "${name}".`);

const MINUTE_MS = 60_000;
const patienceMs = (short ? 3 : 6) * MINUTE_MS;
const limitMs = (short ? 10 : 60) * MINUTE_MS;
const seconds = (): number => Math.round(process.uptime());
const sizeOf = ({ name, size }: Scenario): number => (only.includes(name) ? size[short ? 0 : 1] : 0);

async function perform(arena: Arena, scenario: Scenario): Promise<void> {
  const { bot } = arena.world;
  Object.assign(arena, { scenario: scenario.name, mayFail: false });
  if (!bot.running && !scenario.startsBot) await bot.start();
  try {
    await scenario.play(arena, sizeOf(scenario));
    await settle(arena);
  } finally {
    arena.tamper = undefined;
  }
  if (!arena.injected.some((one) => one.scenario === scenario.name)) throw new Error("No fault was injected.");
  console.error(`${seconds()} s: ${scenario.name} (${arena.setting.name}) is over`);
}

async function tryOut({ scenarios, ...setting }: Installation, binary: string): Promise<Findings> {
  const arena = await Arena.open({ ...setting, binary, seed, patienceMs });
  try {
    const broken: Violation[] = [];
    try {
      for (const scenario of scenarios.filter(sizeOf)) await perform(arena, scenario);
    } catch (error) {
      broken.push({ rule: "scenario did not run as planned", scenario: arena.scenario, detail: String(error) });
      console.error(`${seconds()} s: ${arena.scenario} (${setting.name}) broke off. ${error}`);
    }
    const history = await observe(arena);
    const violations = [...broken, ...check(history)].map((one) => ({
      ...one,
      detail: `${setting.name}: ${one.detail}`,
    }));
    return { history, violations, injected: arena.injected, remarks: arena.remarks };
  } finally {
    await arena.close();
  }
}

setTimeout(() => {
  console.error(`The run has not ended after ${limitMs / MINUTE_MS} minutes.`);
  process.exit(1);
}, limitMs);

const binary = await builtBinary();
const chosen = PROGRAMME.filter(({ name, scenarios }) => on.includes(name) && scenarios.some(sizeOf));
if (chosen.length === 0) refuse("That run leaves that scenario out.");
const findings = await Promise.all(chosen.map((installation) => tryOut(installation, binary)));
const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), Node ${process.versions.node}`;
const summary = `${short ? "Short" : "Full"} run, seed ${seed}, ${seconds()} s on ${machine}`;
const code = findings.some(({ violations }) => violations.length > 0) ? 1 : 0;
process.stdout.write(`${summary}\n\n${report(findings)}\n`, () => process.exit(code));
