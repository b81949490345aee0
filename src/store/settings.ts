import type { Database } from "./database.js";

/** When, by the homeserver's clock, the bot sent the last reply that a restore took out of this database. */
export const LAST_LOST_REPLY = "restore.last-reply";

/** Small JSON values by name: cursors, the sync token, the room that was followed. */
export class Settings {
  constructor(private readonly db: Database) {}

  get<T>(key: string): T | undefined {
    const row = this.db.get<{ value: string }>("SELECT value FROM settings WHERE key = ?", key);
    return row && (JSON.parse(row.value) as T);
  }

  /** The values of all keys that start with `prefix`. */
  under<T>(prefix: string): T[] {
    const rows = this.db.all<{ value: string }>("SELECT value FROM settings WHERE instr(key, ?) = 1", prefix);
    return rows.map((row) => JSON.parse(row.value) as T);
  }

  set(key: string, value: unknown): void {
    this.db.run("INSERT OR REPLACE INTO settings (key, value) VALUES (?, ?)", key, JSON.stringify(value));
  }

  delete(key: string): void {
    this.db.run("DELETE FROM settings WHERE key = ?", key);
  }
}
