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

/** No index leads from a user to an alert, so the accounts are walked once, against sets that are built once. */
const REACHED = `SELECT message_id AS messageId, count(*) AS reached,
    sum((server, user_id) IN (SELECT server, id FROM targets WHERE action_id = @action AND state = 'partial')) AS inPart,
    (SELECT count(*) FROM alert_accounts WHERE alert_id = alerts.id) AS total
  FROM alerts CROSS JOIN alert_accounts ON alert_id = alerts.id
  WHERE (server, fingerprint) IN (SELECT key, value FROM json_each(@servers))
    AND EXISTS (SELECT 1 FROM targets WHERE action_id = @action AND kind = 'user')
    AND (server, user_id) IN (SELECT server, id FROM targets WHERE action_id = @action AND state IN ('done', 'partial'))
  GROUP BY alerts.id ORDER BY alerts.id DESC LIMIT @limit`;

/** How many of an alert's accounts an action changed, and how many of those only in part. */
export interface Reached {
  messageId: number;
  reached: number;
  inPart: number;
  total: number;
}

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

  /** The newest alerts whose accounts this action changed. `servers` has the fingerprints of its plan, by slug. */
  reachedBy(action: number, servers: Record<string, string>, limit: number): Reached[] {
    return this.db.all<Reached>(REACHED, { action, servers: JSON.stringify(servers), limit });
  }

  /** Whether this event is an alert that came to show more accounts between the two times. */
  grew(eventId: string, from: number, to: number): boolean {
    const sql = "SELECT alerts.id FROM alerts JOIN outbox ON outbox.id = message_id WHERE event_id = ?";
    const alert = this.db.get<{ id: number }>(sql, eventId);
    return alert !== undefined && this.shownAt(alert.id, to).length > this.shownAt(alert.id, from).length;
  }
}
