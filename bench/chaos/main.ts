import { availableParallelism, cpus } from "node:os";
import { builtBinary } from "../../test/support/build.js";
import { Arena } from "./arena.js";
import { breakGuards } from "./break-guards.js";
import { check } from "./check.js";
import { fullDisk } from "./full-disk.js";
import { GUARDS } from "./guards.js";
import { requirePrivateMounts } from "./mounts.js";
import { observe } from "./observe.js";
import { readOptions, refuse } from "./options.js";
import { type Installation, killsProgramme, PROGRAMME, type Scenario } from "./programme.js";
import { type Findings, listed, report } from "./report.js";
import type { Violation } from "./violations.js";
import { settle } from "./votes.js";

const { short, kills, seeds, only, on, breaks } = readOptions();

const MINUTE_MS = 60_000;
const patienceMs = (short ? 3 : 6) * MINUTE_MS;
const limitMs = (short ? 10 : 60) * seeds.length * MINUTE_MS;
const seconds = (): number => Math.round(process.uptime());
const sizeOf = ({ name, size }: Scenario): number => (only.includes(name) ? size[short ? 0 : 1] : 0);

const arenas: Arena[] = [];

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

async function tryOut({ scenarios, ...setting }: Installation, binary: string, seed: string): Promise<Findings> {
  const arena = await Arena.open({ ...setting, binary, seed, patienceMs });
  try {
    const broken: Violation[] = [];
    arenas.push(arena);
    try {
      for (const scenario of scenarios.filter(sizeOf)) await perform(arena, scenario);
    } catch (error) {
      broken.push({ rule: "scenario did not run as planned", scenario: arena.scenario, detail: String(error) });
      console.error(`${seconds()} s: ${arena.scenario} (${setting.name}) broke off. ${error}`);
    }
    const history = await observe(arena);
    const violations = [...broken, ...check(history)].map((one) => ({
      ...one,
      detail: `seed ${seed}, ${setting.name}: ${one.detail}`,
    }));
    const verdict = `${seconds()} s: ${setting.name} is checked. Violations: ${violations.length}`;
    console.error([verdict, ...listed(violations)].join("\n"));
    return { history, violations, injected: arena.injected, remarks: arena.remarks };
  } finally {
    await arena.close();
  }
}

setTimeout(() => {
  console.error(`The run has not ended after ${limitMs / MINUTE_MS} minutes.`);
  process.exit(1);
}, limitMs);

function showProgress(): void {
  const killed = arenas.reduce((sum, arena) => sum + arena.kills.length, 0);
  const sent = arenas.reduce((sum, arena) => sum + arena.issued.length, 0);
  console.error(`${seconds()} s: ${killed} kills and ${sent} commands so far`);
}

async function playProgramme(binary: string): Promise<{ passed: boolean; text: string }> {
  const programme = kills ? killsProgramme(kills / seeds.length) : PROGRAMME;
  const chosen = programme.filter(({ name, scenarios }) => on.includes(name) && scenarios.some(sizeOf));
  if (chosen.length === 0) refuse("That run leaves that scenario out.");
  const played = chosen.flatMap(({ scenarios }) => scenarios.filter(sizeOf));
  if (played.some(({ play }) => play === fullDisk)) requirePrivateMounts();
  setInterval(showProgress, MINUTE_MS);
  const findings: Findings[] = [];
  for (const seed of seeds) {
    const ofSeed = await Promise.all(chosen.map((installation) => tryOut(installation, binary, seed)));
    const killed = ofSeed.flatMap(({ history }) => history.kills).length;
    console.error(`${seconds()} s: seed ${seed} is over, after ${killed} kills`);
    findings.push(...ofSeed);
  }
  return { passed: findings.every(({ violations }) => violations.length === 0), text: report(findings) };
}

const binary = await builtBinary();
const guards = GUARDS.filter(({ name }) => breaks.includes(name) || breaks.includes("all"));
const { passed, text } = await (guards.length > 0
  ? breakGuards(guards, { name: "broken", seed: seeds.join(), binary, patienceMs })
  : playProgramme(binary));
const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), Node ${process.versions.node}`;
const summary = `${["chaos", ...process.argv.slice(2)].join(" ")}: ${seconds()} s on ${machine}`;
process.stdout.write(`${summary}\n\n${text}\n`, () => process.exit(passed ? 0 : 1));
