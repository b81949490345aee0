import type { Database } from "./database.js";
import type { Story } from "./room/cards.js";
import { Settings } from "./settings.js";

/** Set once the accounts of every alert are in `card_targets`. */
const ALL_FOLLOWED = "alerts.followed";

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

/** What the last step to lock or unlock a user set, whichever action ended last. Null if none is on record. */
const lastLock = (server: string, userId: string): string => `(
  SELECT step.value ->> '$.input.value' FROM touches
  CROSS JOIN targets touched USING (action_id, seq) CROSS JOIN json_each(touched.work, '$.steps') step
  WHERE subject = ${userId} AND touches.server = ${server}
    AND touched.id = subject AND touched.state IN ('done', 'partial')
    AND step.value ->> 'name' = 'user.locked' AND touched.checkpoints -> step.key ->> 'done'
  ORDER BY touches.id DESC, step.key DESC LIMIT 1)`;

const FOLLOW = `INSERT OR IGNORE INTO card_targets (message_id, server, id, closes)
  SELECT message_id, alerts.server, account.value, coalesce(${lastLock("alerts.server", "account.value")}, 0)
  FROM alerts JOIN cards USING (message_id) CROSS JOIN json_each(@userIds) account WHERE alerts.id = @id
  RETURNING closes AS locked`;

/** From an action's targets to the alerts that name them. No other account is read. */
const REACHED = `WITH changed AS MATERIALIZED (
    SELECT message_id, own.id, own.state,
      iif(instr(own.work, '"user.locked"'), coalesce(${lastLock("own.server", "own.id")}, closes) - closes, 0) AS shift
    FROM targets own
    CROSS JOIN card_targets INDEXED BY card_targets_id USING (server, id)
    CROSS JOIN alerts USING (message_id)
    WHERE own.action_id = @action AND own.state IN ('done', 'partial')
      AND (alerts.server, fingerprint) IN (SELECT key, value FROM json_each(@servers)))
  SELECT message_id AS messageId, count(*) AS reached, sum(state = 'partial') AS inPart, sum(shift) AS moreLocked,
    json_group_array(id) FILTER (WHERE shift <> 0) AS flipped
  FROM changed GROUP BY message_id ORDER BY message_id DESC`;

const FLIP = `UPDATE card_targets SET closes = NOT closes
  WHERE message_id = ? AND id IN (SELECT value FROM json_each(?))`;

/** How many accounts, and how many of them Steward has locked. */
export interface Headcount {
  total: number;
  locked: number;
}

/** An alert's card keeps the count up, so that no edit has to read all the accounts. */
export interface AlertStory extends Story {
  headcount?: Headcount;
}

/** How many of an alert's accounts an action changed, and how many of those only in part. */
export interface Reached {
  messageId: number;
  reached: number;
  inPart: number;
  /** Below zero if fewer are locked than before. */
  moreLocked: number;
}

export interface AlertRecord {
  server: string;
  fingerprint: string;
  messageId: number | null;
}

/**
 * The accounts that each alert of a watch names. An alert is deleted with its message's row. Its card follows each
 * account in `card_targets`, whose index leads from a user to the alert. There, `closes` says that Steward has it locked.
 */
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

  /** Has the alert's card hear of actions on these accounts, and take up their locks. Counts those that are new to it. */
  follow(id: number, userIds: readonly string[]): Headcount {
    const added = this.db.all<{ locked: number }>(FOLLOW, { id, userIds: JSON.stringify(userIds) });
    return { total: added.length, locked: added.filter(({ locked }) => locked).length };
  }

  /** The first so many, counting those whose edit is still on its way. */
  accounts(id: number, limit = -1): string[] {
    const sql = "SELECT user_id AS userId FROM alert_accounts WHERE alert_id = ? ORDER BY rowid LIMIT ?";
    return this.db.all<{ userId: string }>(sql, id, limit).map(({ userId }) => userId);
  }

  /** Reads all the accounts of the alert in this message. */
  headcount(messageId: number): Headcount {
    this.#followOlder();
    const sql = "SELECT count(*) AS total, total(closes) AS locked FROM card_targets WHERE message_id = ?";
    return this.db.get(sql, messageId) ?? { total: 0, locked: 0 };
  }

  isLocked(messageId: number, userId: string): boolean {
    const sql = "SELECT 1 FROM card_targets WHERE message_id = ? AND id = ? AND closes";
    return this.db.get(sql, messageId, userId) !== undefined;
  }

  /** Those that the room could see at that time. */
  shownAt(id: number, time: number): string[] {
    return this.db.all<{ userId: string }>(SHOWN, { id, time: time + ARRIVAL_SLACK_MS }).map(({ userId }) => userId);
  }

  /**
   * Brings up to date the locks of the accounts that this action changed, and returns their alerts, newest first.
   * `servers` has the fingerprints of its plan, by slug.
   */
  noteAction(action: number, servers: Record<string, string>): Reached[] {
    this.#followOlder();
    const alerts = this.db.all<Reached & { flipped: string }>(REACHED, { action, servers: JSON.stringify(servers) });
    for (const { messageId, flipped } of alerts) this.db.run(FLIP, messageId, flipped);
    return alerts;
  }

  /** Whether this event is an alert that came to show more accounts between the two times. */
  grew(eventId: string, from: number, to: number): boolean {
    const sql = "SELECT alerts.id FROM alerts JOIN outbox ON outbox.id = message_id WHERE event_id = ?";
    const alert = this.db.get<{ id: number }>(sql, eventId);
    return alert !== undefined && this.shownAt(alert.id, to).length > this.shownAt(alert.id, from).length;
  }

  /** A database may hold alerts whose cards do not follow their accounts. */
  #followOlder(): void {
    const settings = new Settings(this.db);
    if (settings.get(ALL_FOLLOWED)) return;
    for (const { id } of this.db.all<{ id: number }>("SELECT id FROM alerts")) this.follow(id, this.accounts(id));
    settings.set(ALL_FOLLOWED, true);
  }
}
