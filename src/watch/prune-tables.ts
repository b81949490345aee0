import type { WatchEnv } from "./env.js";

const DAY_MS = 86_400_000;
/** Between batches, so that no command waits behind the pruning. */
const BREATH_MS = 20;

/** Prunes the working tables at the start, and then once a day. */
export function pruneTables({ store, work, now }: Pick<WatchEnv, "store" | "work" | "now">): void {
  work.every("pruning", DAY_MS, async () => {
    for (const _ of store.pruning.steps(now())) await work.pause(BREATH_MS);
  });
}
