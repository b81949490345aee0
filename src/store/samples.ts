import type { Database } from "./database.js";
import type { Sample } from "./records.js";

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** Each server's size, once a day. */
export class Samples {
  constructor(private readonly db: Database) {}

  add(server: string, { day, users, rooms }: Sample): void {
    this.db.run(
      "INSERT OR IGNORE INTO samples (server, day, users, rooms) VALUES (?, ?, ?, ?)",
      server,
      day,
      users,
      rooms,
    );
  }

  since(server: string, day: string): Sample[] {
    return this.db.all("SELECT day, users, rooms FROM samples WHERE server = ? AND day >= ? ORDER BY day", server, day);
  }
}
