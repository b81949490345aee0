import type { Database } from "../database.js";

/** Approvals, by the event that carried each. One person may have several, and still counts once. */
export class Votes {
  constructor(private readonly db: Database) {}

  add(actionId: number, voter: string, eventId: string): void {
    this.db.run("INSERT OR IGNORE INTO votes (event_id, action_id, voter) VALUES (?, ?, ?)", eventId, actionId, voter);
  }

  byEvent(eventId: string): { actionId: number; voter: string } | undefined {
    return this.db.get("SELECT action_id AS actionId, voter FROM votes WHERE event_id = ?", eventId);
  }

  clear(actionId: number): void {
    this.db.run("DELETE FROM votes WHERE action_id = ?", actionId);
  }

  remove(eventId: string): void {
    this.db.run("DELETE FROM votes WHERE event_id = ?", eventId);
  }

  voters(actionId: number): string[] {
    const sql = "SELECT voter FROM votes WHERE action_id = ? GROUP BY voter ORDER BY min(rowid)";
    return this.db.all<{ voter: string }>(sql, actionId).map((row) => row.voter);
  }
}
