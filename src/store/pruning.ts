import type { Database } from "./database.js";
import { type Action, KEEP_DAYS } from "./records.js";
import type { Settings } from "./settings.js";

const BATCH = 500;
/** The bot's last events are how a start tells this database from an older copy, however long ago they were. */
const NEWEST_SENT_KEPT = 100;
const INBOX_THROUGH = "pruned.inbox";
const ACTIONS_THROUGH = "pruned.actions";
/** No action up to this number has anything left to prune. */
const ACTIONS_CLEARED = "pruned.cleared";

const OLD_EVENTS = `SELECT seq, fingerprint, sent_at AS sentAt FROM inbox
  WHERE sent_at < ? AND sealed IS NULL ORDER BY sent_at LIMIT ${BATCH}`;

const OLD_MESSAGES = `SELECT id FROM outbox INDEXED BY outbox_age
  WHERE queued_at < ? AND sealed IS NULL
    AND id < (SELECT min(id) FROM (
      SELECT id FROM outbox NOT INDEXED WHERE event_id IS NOT NULL ORDER BY id DESC LIMIT ${NEWEST_SENT_KEPT}))
    AND id NOT IN (
      SELECT coalesce(message_id, 0) FROM actions WHERE finished_at IS NULL
      UNION SELECT coalesce(progress_id, 0) FROM actions WHERE finished_at IS NULL
      UNION SELECT coalesce(edits, reacts_to, 0) FROM outbox WHERE sealed IS NOT NULL)
  LIMIT ${BATCH}`;

const ENDED_ACTIONS = `SELECT id, finished_at AS finishedAt FROM actions
  WHERE id > ? AND finished_at <= ? ORDER BY id LIMIT ${BATCH}`;

const ANY_KEPT = `SELECT 1 FROM actions WHERE id > ? AND id <= ?
  AND (finished_at IS NULL OR finished_at > ? OR EXISTS (SELECT 1 FROM targets WHERE action_id = actions.id))`;

/** What an open action has yet to change keeps its history, since a lift asks who touched its target last. */
const DROP_TARGETS = `DELETE FROM targets WHERE (action_id, seq) IN (
  SELECT action_id, seq FROM targets old
  WHERE action_id IN (SELECT value FROM json_each(?)) AND NOT EXISTS (
    SELECT 1 FROM targets INDEXED BY targets_waiting WHERE server = old.server AND id = old.id AND state = 'waiting')
  LIMIT ${BATCH})`;

/** Deletes old rows of the working tables. Whatever is open stays, and so do actions, votes and the audit record. */
export class Pruning {
  constructor(
    private readonly db: Database,
    private readonly settings: Settings,
  ) {}

  /** Each step is one small transaction, and the series can be left off after any. */
  *steps(now: number): Generator<void> {
    const before = now - KEEP_DAYS * 86_400_000;
    while (this.db.transaction(() => this.#dropEvents(before))) yield;
    while (this.db.transaction(() => this.#dropMessages(before))) yield;
    // It never holds more than a small number of rows.
    this.db.run("DELETE FROM undecrypted WHERE received_at < ?", before);
    yield* this.#dropLists(before);
  }

  /** True for an event that the inbox may have had, and so must not take again. */
  mayHaveHeld(sentAt: number, fingerprint: string | undefined): boolean {
    if (sentAt <= (this.settings.get<number>(INBOX_THROUGH) ?? -Infinity)) return true;
    return this.db.get("SELECT 1 FROM fingerprints WHERE fingerprint = ?", fingerprint ?? null) !== undefined;
  }

  /** True if this action's targets may be gone, or those of one that touched them after it. */
  covers({ startedAt, finishedAt }: Action): boolean {
    return (
      finishedAt !== null && (startedAt ?? finishedAt) <= (this.settings.get<number>(ACTIONS_THROUGH) ?? -Infinity)
    );
  }

  #dropEvents(before: number): boolean {
    const rows = this.db.all<{ seq: number; fingerprint: string | null; sentAt: number }>(OLD_EVENTS, before);
    const newest = rows.at(-1);
    if (!newest) return false;
    this.#raise(INBOX_THROUGH, newest.sentAt);
    for (const { seq, fingerprint } of rows) {
      // A ciphertext can be posted again under a new ID and date for as long as the bot has its key.
      if (fingerprint) this.db.run("INSERT OR IGNORE INTO fingerprints (fingerprint) VALUES (?)", fingerprint);
      this.db.run("DELETE FROM inbox WHERE seq = ?", seq);
    }
    return true;
  }

  #dropMessages(before: number): boolean {
    const rows = this.db.all<{ id: number }>(OLD_MESSAGES, before);
    for (const { id } of rows) {
      this.db.run("DELETE FROM shortcuts WHERE message_id = ?", id);
      this.db.run("DELETE FROM outbox WHERE id = ?", id);
    }
    return rows.length > 0;
  }

  /** Actions count as pruned before any of their rows go, so none is ever read with part of its list. */
  *#dropLists(before: number): Generator<void> {
    let cleared = this.settings.get<number>(ACTIONS_CLEARED) ?? 0;
    for (let after = cleared; ; ) {
      const actions = this.db.all<{ id: number; finishedAt: number }>(ENDED_ACTIONS, after, before);
      const last = actions.at(-1);
      if (!last) return;
      const ids = JSON.stringify(actions.map(({ id }) => id));
      this.#raise(ACTIONS_THROUGH, Math.max(...actions.map(({ finishedAt }) => finishedAt)));
      this.db.run(
        "UPDATE actions SET request = NULL WHERE request IS NOT NULL AND id IN (SELECT value FROM json_each(?))",
        ids,
      );
      do yield;
      while (this.db.run(DROP_TARGETS, ids).changes > 0);
      if (cleared === after && !this.db.get(ANY_KEPT, after, last.id, before)) {
        cleared = last.id;
        this.settings.set(ACTIONS_CLEARED, cleared);
      }
      after = last.id;
    }
  }

  #raise(key: string, time: number): void {
    if (time > (this.settings.get<number>(key) ?? -Infinity)) this.settings.set(key, time);
  }
}
