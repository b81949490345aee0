import { join } from "node:path";
import Database from "better-sqlite3";
import type { Bot } from "./bot.js";
import { until } from "./until.js";

/** Waits until this many watches have taken their first look, after which whatever happens is news to them. */
export async function watchesBegun(bot: Bot, count = 3): Promise<void> {
  const db = new Database(join(bot.dataDir, "steward.db"), { readonly: true });
  const begun = db.prepare("SELECT count(*) FROM settings WHERE key GLOB 'watch.* *'").pluck();
  await until("the watches to begin", () => begun.get() === count).finally(() => db.close());
}
