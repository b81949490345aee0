import type { Database } from "./database.js";

/** A client can show an edit, and be tapped, a moment before the bot hears that the homeserver has it. */
const ARRIVAL_SLACK_MS = 250;

/** The search for the last edit walks the outbox, so it must not depend on the account, or it is made for each. */
const SHOWN = `SELECT user_id AS userId FROM alert_accounts
  WHERE alert_id = @id AND shown_in <= (
    SELECT coalesce(
      (SELECT max(id) FROM outbox WHERE id > message_id AND edits = message_id AND arrived_at <= @time),
      message_id)
    FROM alerts WHERE id = @id)
  ORDER BY rowid`;

export interface AlertRecord {
  server: string;
  fingerprint: string;
  messageId: number | null;
}

/** The accounts that each alert of a watch names. An alert is deleted with its message's row. */
export class Alerts {
  constructor(private readonly db: Database) {}

  /** Returns its number. */
  open(server: string, fingerprint: string): number {
    return this.db.run("INSERT INTO alerts (server, fingerprint) VALUES (?, ?)", server, fingerprint).id;
  }

  get(id: number): AlertRecord | undefined {
    return this.db.get("SELECT server, fingerprint, message_id AS messageId FROM alerts WHERE id = ?", id);
  }

  /** `shownIn` is the outbox ID of its message, or of the edit that adds these accounts. */
  name(id: number, userIds: readonly string[], shownIn: number): void {
    this.db.run("UPDATE alerts SET message_id = coalesce(message_id, ?) WHERE id = ?", shownIn, id);
    const sql = "INSERT INTO alert_accounts (alert_id, user_id, shown_in) SELECT ?, value, ? FROM json_each(?)";
    this.db.run(sql, id, shownIn, JSON.stringify(userIds));
  }

  /** All of them, also those whose edit is still on its way. */
  accounts(id: number): string[] {
    const sql = "SELECT user_id AS userId FROM alert_accounts WHERE alert_id = ? ORDER BY rowid";
    return this.db.all<{ userId: string }>(sql, id).map(({ userId }) => userId);
  }

  /** Those that the room could see at that time. */
  shownAt(id: number, time: number): string[] {
    return this.db.all<{ userId: string }>(SHOWN, { id, time: time + ARRIVAL_SLACK_MS }).map(({ userId }) => userId);
  }

  /** Whether this event is an alert that came to show more accounts between the two times. */
  grew(eventId: string, from: number, to: number): boolean {
    const sql = "SELECT alerts.id FROM alerts JOIN outbox ON outbox.id = message_id WHERE event_id = ?";
    const alert = this.db.get<{ id: number }>(sql, eventId);
    return alert !== undefined && this.shownAt(alert.id, to).length > this.shownAt(alert.id, from).length;
  }
}
