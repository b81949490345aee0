import type { Database } from "../database.js";

/** The encryption engine's records, one row each, on named shelves. The engine encrypts the keys in them itself. */
export class KeyRecords {
  constructor(private readonly db: Database) {}

  get(shelf: string, key: string): Buffer | undefined {
    return this.db.get<{ value: Buffer }>("SELECT value FROM key_records WHERE shelf = ? AND key = ?", shelf, key)
      ?.value;
  }

  on(shelf: string): { key: string; value: Buffer }[] {
    return this.db.all("SELECT key, value FROM key_records WHERE shelf = ?", shelf);
  }

  put(shelf: string, key: string, value: Buffer): void {
    this.db.run("INSERT OR REPLACE INTO key_records (shelf, key, value) VALUES (?, ?, ?)", shelf, key, value);
  }

  delete(shelf: string, key: string): void {
    this.db.run("DELETE FROM key_records WHERE shelf = ? AND key = ?", shelf, key);
  }

  clear(): void {
    this.db.run("DELETE FROM key_records");
  }
}
