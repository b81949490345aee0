import { startWorld, type World } from "../../test/support/world.js";
import { insist, profiled, row, spread } from "./figures.js";
import { activeIn, idsOf, populate } from "./population.js";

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

async function deactivateList({ alice, bot, synapse }: World<"alice">, group: string, count: number): Promise<Cost> {
  await bot.restart();
  const list = idsOf(synapse, group, count).join("\n");
  const cost = await profiled(bot.pid, async () =>
    alice.approve(await alice.askWithFile("!admin deactivate", "list.txt", list)),
  );
  insist((await activeIn(synapse, group)) === 0, "accounts were left active");
  return cost;
}

async function exportUsers(
  { alice, bot, synapse }: World<"alice">,
  group: string,
  added: number,
  total: number,
): Promise<Cost> {
  await populate(synapse, { [group]: added });
  await bot.restart();
  let lines = 0;
  const cost = await profiled(bot.pid, async () => {
    lines = (await (await alice.ask("!admin user list --csv")).file()).text.split("\n").length;
  });
  insist(lines > total, "the export lacks rows");
  return cost;
}

export async function scale(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" }, start: false });
  try {
    world.alice.timeoutMs = 1_200_000;
    await populate(world.synapse, { few: 1_000, many: 10_000 });
    growth("Deactivate 10,000 from a file", "1,000", [
      await deactivateList(world, "few", 1_000),
      await deactivateList(world, "many", 10_000),
    ]);
    const [few, many] = [
      await exportUsers(world, "town", 10_000, 10_000),
      await exportUsers(world, "city", 90_000, 100_000),
    ];
    row("Export 100,000 users", `${spread([many.ms])}, ${many.mb} MB`, `10,000: ${spread([few.ms])}, ${few.mb} MB`);
  } finally {
    await world.stop();
  }
}
