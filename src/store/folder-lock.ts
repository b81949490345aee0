import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { StoreError } from "./database.js";

/** Claims the data folder. The operating system holds the lock, so a crash leaves none behind. */
export function lockFolder(dataDir: string): { release(): void } {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const file = join(dataDir, "steward.lock");
  if (!existsSync(file)) closeSync(openSync(file, "a", 0o600));
  const lock = new Sqlite(file, { timeout: 0 });
  try {
    lock.pragma("journal_mode = MEMORY");
    lock.exec("BEGIN EXCLUSIVE");
  } catch (error) {
    lock.close();
    if (!(error instanceof Sqlite.SqliteError) || error.code !== "SQLITE_BUSY") throw error;
    throw new StoreError(`Another Steward is already running on ${dataDir}. Stop it first, or use another dataDir.`);
  }
  return { release: () => void lock.close() };
}
