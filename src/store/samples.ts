import type { Database } from "./database.js";
import type { Sample } from "./records.js";

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** Each server's size, once a day. */
export class Samples {
  constructor(private readonly db: Database) {}

  add(server: string, { day, users, rooms, active, failing }: Sample): void {
    const sql = "INSERT OR IGNORE INTO samples (server, day, users, rooms, active, failing) VALUES (?, ?, ?, ?, ?, ?)";
    this.db.run(sql, server, day, users, rooms, JSON.stringify(active), failing);
  }

  since(server: string, day: string): Sample[] {
    const sql = "SELECT day, users, rooms, active, failing FROM samples WHERE server = ? AND day >= ? ORDER BY day";
    const rows = this.db.all<Omit<Sample, "active"> & { active: string }>(sql, server, day);
    return rows.map((row) => ({ ...row, active: JSON.parse(row.active) }));
  }
}
