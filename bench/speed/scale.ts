import { join } from "node:path";
import Sqlite from "better-sqlite3";
import type { Synapse } from "../../test/support/synapse.js";
import { startWorld, type World } from "../../test/support/world.js";
import { compare, insist, median, memoryOf, profiled, row, spread, timed } from "./figures.js";
import { idsOf, populate, sized } from "./population.js";

export interface Cost {
  ms: number;
  mb: number;
}

/** Two rows that set a tenfold load against a small one. Linear and flat allow a quarter more. */
export function growth(work: string, small: string, [few, many]: Cost[]): void {
  if (!few || !many) throw new Error("growth needs two measurements");
  const [time, memory] = [many.ms / few.ms, many.mb / few.mb];
  row(`${work}, time`, spread([many.ms]), `${small}: ${spread([few.ms])}`, `${time.toFixed(1)}×`, [
    "linear",
    time <= 12.5,
  ]);
  row(`${work}, peak memory`, `${many.mb} MB`, `${small}: ${few.mb} MB`, `${memory.toFixed(2)}×`, [
    "flat",
    memory <= 1.25,
  ]);
}

const EXPORTS = 3;

interface Exports {
  ours: number[];
  bare: number[];
  mb: number;
}

/** Steward's time runs until its file is in the room. The fewest calls that fetch the users are one. */
async function exportUsers({ alice, bot, synapse }: World<"alice">, users: number): Promise<Exports> {
  const exports: Exports = { ours: [], bare: [], mb: 0 };
  await bot.restart();
  for (let round = 0; round < EXPORTS; round++) {
    const asked = alice.ask("!admin user list --csv");
    const { ms, mb } = await profiled(bot.pid, () => asked);
    exports.ours.push(ms);
    exports.mb = Math.max(exports.mb, mb);
    insist((await (await asked).file()).text.split("\n").length > users, "the export lacks rows");
    exports.bare.push(await timed(() => synapse.admin.get(`/_synapse/admin/v2/users?locked=true&limit=${2 * users}`)));
  }
  return exports;
}

function reportExports(few: Exports, many: Exports): void {
  compare("Export 100,000 users", many.ours, "10,000", few.ours, { atMost: 12 });
  compare("The same (either target will do)", many.ours, "one bare call", many.bare, { atMost: 1.1 });
  const bareGrowth = `${(median(many.bare) / median(few.bare)).toFixed(1)}×`;
  row("That bare call alone", "", `100,000: ${spread(many.bare)}; 10,000: ${spread(few.bare)}`, bareGrowth);
  row("The export's peak memory", `${many.mb} MB`, `10,000: ${few.mb} MB`, `${(many.mb / few.mb).toFixed(2)}×`);
}

/** Setting a rate limit costs the server least. BENCH_CHANGE=deactivate takes a quarter of an hour longer. */
const CHANGES = {
  ratelimit: { command: "user ratelimit --per-second 7", changed: "ratelimit_override WHERE messages_per_second = 7" },
  deactivate: { command: "deactivate", changed: "users WHERE deactivated = 1" },
};
const CHANGE = process.env.BENCH_CHANGE === "deactivate" ? CHANGES.deactivate : CHANGES.ratelimit;

function countChanged({ folder }: Synapse): number {
  const db = new Sqlite(join(folder, "homeserver.db"), { readonly: true, timeout: 60_000 });
  const changed = Number(db.prepare(`SELECT count(*) FROM ${CHANGE.changed}`).pluck().get());
  db.close();
  return changed;
}

interface ListRun {
  planning: Cost;
  running: Cost;
  /** The most memory while it ran. */
  peak: number;
  /** The memory in each tenth of the run's time. */
  course: number[];
}

async function changeList({ alice, bot, synapse }: World<"alice">, group: string, count: number): Promise<ListRun> {
  await bot.restart();
  const before = countChanged(synapse);
  const prompt = alice.askWithFile(`!admin ${CHANGE.command}`, "list.txt", idsOf(synapse, group, count).join("\n"));
  const planning = await profiled(bot.pid, () => prompt);
  const samples = [await memoryOf(bot.pid)];
  const sampler = setInterval(async () => samples.push(await memoryOf(bot.pid)), 1_000);
  const ms = await timed(async () => alice.approve(await prompt)).finally(() => clearInterval(sampler));
  insist(countChanged(synapse) - before === count, "some targets were not changed");
  const course = Array.from({ length: 10 }, (_, i) => samples[Math.floor(((i + 0.5) * samples.length) / 10)] ?? 0);
  return { planning, running: { ms, mb: median(samples) }, peak: Math.max(...samples), course };
}

function reportRuns(few: ListRun, many: ListRun): void {
  const whole = ({ planning, running, peak }: ListRun): Cost => ({
    ms: planning.ms + running.ms,
    mb: Math.max(planning.mb, peak),
  });
  const cost = ({ ms, mb }: Cost): string => `${spread([ms])}, ${mb} MB`;
  growth(`\`${CHANGE.command}\` for 50,000 from a file`, "5,000", [whole(few), whole(many)]);
  row("Of that, until the prompt (peak memory)", cost(many.planning), `5,000: ${cost(few.planning)}`);
  row("From ✅ to the result (median memory)", cost(many.running), `5,000: ${cost(few.running)}`);
  row("Memory in each tenth of the run", `${many.course.join(", ")} MB`, `5,000: ${few.course.join(", ")} MB`);
}

export async function scale(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" }, start: false });
  try {
    world.alice.timeoutMs = 3_600_000;
    await populate(world.synapse, { town: sized(10_000) });
    const town = await exportUsers(world, sized(10_000));
    await populate(world.synapse, { city: sized(90_000) });
    reportExports(town, await exportUsers(world, sized(100_000)));
    reportRuns(await changeList(world, "town", sized(5_000)), await changeList(world, "city", sized(50_000)));
  } finally {
    await world.stop();
  }
}
