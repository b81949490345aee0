import { dayOf } from "../../src/store/samples.js";
import { Store } from "../../src/store/store.js";
import { watchesBegun } from "../../test/support/watching.js";
import type { World } from "../../test/support/world.js";

const DAY_MS = 86_400_000;
const DAYS = 90;
const WAVE = 5;

/** Low enough for a handful of accounts to set the watches off. */
export const WATCH = { every: "3s", signUps: { count: WAVE }, uploads: { size: "1MB" } };

/** The daily counts of a bot that has run for three months, for `digest` and `stats history`. */
export function addCounts({ bot }: World): void {
  const { db, samples } = new Store({ dataDir: bot.dataDir });
  db.transaction(() => {
    for (let ago = 1; ago <= DAYS; ago++) {
      const active = Array.from({ length: 31 }, (_, days) => 2 + Math.floor(days / 6));
      const counts = { users: 9 - Math.floor(ago / 25), rooms: 5 - Math.floor(ago / 40), active, failing: 0 };
      samples.add("main", { day: dayOf(Date.now() - ago * DAY_MS), ...counts });
    }
  });
  db.close();
}

/** Makes two routines, and gives each watch something to notice. */
export async function stir({ alice, bot, synapse }: World): Promise<void> {
  await alice.ask('!admin digest --every "mon 09:00"');
  await alice.confirm("!admin media purge --remote --before 90d --every 1d --in 30s");
  await watchesBegun(bot);
  const hoarder = await synapse.register("promo1");
  for (let n = 2; n <= WAVE; n++) await synapse.register(`promo${n}`);
  await hoarder.upload("films.zip", Buffer.alloc(2_000_000, "films"));
  await synapse.register("intruder", { admin: true });
}
