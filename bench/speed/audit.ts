import { setTimeout as sleep } from "node:timers/promises";
import { Store } from "../../src/store/store.js";
import { startWorld, type World } from "../../test/support/world.js";
import { compare, insist, profiled, quantile, row, spread, timed } from "./figures.js";
import { sized } from "./population.js";
import { type Cost, growth } from "./scale.js";

const COMMANDS = ["user show", "user list", "user lock", "room show", "user deactivate"];
const LISTS = [
  "",
  "--actor op3",
  "--target u77",
  "--command user",
  "--status failed",
  "--since 30d",
  "--actor op3 --command lock --status failed",
];
const YEAR_MS = 365 * 86_400_000;

/** Grows the record to `rows`, as a year of short actions by seven operators. */
function fill(dataDir: string, rows: number): void {
  const { db, audit } = new Store({ dataDir });
  db.transaction(() => {
    for (let seq = audit.head()?.seq ?? 0; seq < rows; seq += 2) {
      const n = seq >> 1;
      const target = `@u${n % 20_000}:example.test`;
      const entry = {
        at: Math.round(Date.now() - YEAR_MS * (1 - seq / 1e6)),
        action: 1e6 + n,
        actor: `@op${n % 7}:example.test`,
        command: COMMANDS[n % 5],
        server: "main",
      };
      audit.append({ ...entry, event: "requested", detail: { text: `${entry.command} ${target}` } });
      audit.append({
        ...entry,
        event: "finished",
        target,
        status: n % 997 ? "done" : "failed",
        detail: { title: entry.command },
      });
    }
  });
  db.close();
}

/** From `received` to `finished` in the bot's own log, so without the homeserver's share. */
async function listTimes({ alice, bot }: World<"alice">): Promise<number[]> {
  const actions: (number | null)[] = [];
  for (let round = 0; round < 6; round++) {
    for (const filter of LISTS) {
      const reply = await alice.ask(`!admin audit list ${filter}`);
      insist(reply.kind === "result", reply.body);
      actions.push(reply.action);
      await sleep(300);
    }
  }
  const log = bot.logEntries();
  const at = (action: number | null, msg: string): number =>
    Date.parse(log.find((entry) => entry.action === action && entry.msg === msg).time);
  return actions.map((action) => at(action, "finished") - at(action, "received"));
}

export async function auditScale(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" } });
  const { alice, bot } = world;
  const show = (): Promise<number> => timed(() => alice.ask("!admin user show alice")).finally(() => sleep(150));
  const verify = async (): Promise<void> =>
    insist((await alice.ask("!admin audit verify")).kind === "result", "verify failed");
  try {
    const lists: number[][] = [];
    const verifies: Cost[] = [];
    for (const rows of [100_000, 1_000_000].map(sized)) {
      await bot.stop();
      fill(bot.dataDir, rows);
      await bot.start();
      lists.push(await listTimes(world));
      verifies.push(await profiled(bot.pid, verify));
    }
    const [few = [], many = []] = lists;
    row("`audit list` on 1,000,000 rows", spread(many), `100,000: ${spread(few)}`, "", [
      "≤ 20 ms",
      quantile(many, 0.95) <= 20,
    ]);
    growth("`audit verify` on 1,000,000 rows", "100,000", verifies);

    const [idle, busy]: [number[], number[]] = [[], []];
    for (let i = 0; i < 20; i++) idle.push(await show());
    let running = true;
    const verifying = verify().finally(() => {
      running = false;
    });
    await sleep(500);
    while (running) busy.push(await show());
    await verifying;
    compare("`user show` during that `verify`", busy, "idle", idle, { atMost: 2 });
  } finally {
    await world.stop();
  }
}
