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

  /** Both days are included. A clock that was once ahead can have left counts for days that are still to come. */
  between(server: string, first: string, last: string): Sample[] {
    const sql = `SELECT day, users, rooms, active, failing FROM samples
      WHERE server = ? AND day BETWEEN ? AND ? ORDER BY day`;
    const rows = this.db.all<Omit<Sample, "active"> & { active: string }>(sql, server, first, last);
    return rows.map((row) => ({ ...row, active: JSON.parse(row.active) }));
  }
}
