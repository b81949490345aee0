import type { Database } from "../database.js";
import type { Target } from "../records.js";
import { Settings } from "../settings.js";

const GAP_KEY = "touches.lost-until";

export type TargetKey = Pick<Target, "actionId" | "seq">;

/** Which actions have touched each user, room or file, in the order in which they did. A row goes with its target. */
export class Touches {
  constructor(private readonly db: Database) {}

  add({ actionId, seq, server }: Target, subjects: readonly string[]): void {
    const sql =
      "INSERT OR IGNORE INTO touches (action_id, seq, server, subject) SELECT ?, ?, ?, value FROM json_each(?)";
    this.db.run(sql, actionId, seq, server, JSON.stringify(subjects));
  }

  /** The targets of other actions that have since touched anything that this one did, newest first. */
  after({ actionId, seq }: TargetKey): TargetKey[] {
    return this.db.all(
      `SELECT later.action_id AS actionId, later.seq FROM touches own
       JOIN touches later ON later.subject = own.subject AND later.server = own.server AND later.id > own.id
       WHERE own.action_id = ? AND own.seq = ? AND later.action_id <> own.action_id
       GROUP BY later.action_id, later.seq ORDER BY max(later.id) DESC`,
      actionId,
      seq,
    );
  }

  /** The targets of other actions that have touched a subject since this action did, newest first. */
  since(actionId: number, server: string, subject: string): TargetKey[] {
    return this.db.all(
      `SELECT later.action_id AS actionId, later.seq FROM touches own
       JOIN touches later ON later.subject = own.subject AND later.server = own.server AND later.id > own.id
       WHERE own.subject = ? AND own.server = ? AND own.action_id = ? AND later.action_id <> own.action_id
       ORDER BY later.id DESC`,
      subject,
      server,
      actionId,
    );
  }

  /** The database is an older copy, which lacks some of what was touched before this time. */
  noteGap(until: number): void {
    new Settings(this.db).set(GAP_KEY, until);
  }

  areCompleteSince(time: number): boolean {
    return time >= (new Settings(this.db).get<number>(GAP_KEY) ?? 0);
  }

  /** Drops the values, old and new, that ended actions keep in order to undo a change to this user. */
  forgetValuesOf(server: string, userId: string): void {
    this.db.run(
      `UPDATE targets SET work = '{"steps":[]}', checkpoints = '[]'
       WHERE (action_id, seq) IN (
         SELECT t.action_id, t.seq FROM touches t JOIN actions a ON a.id = t.action_id
         WHERE t.subject = ? AND t.server = ? AND a.finished_at IS NOT NULL
       ) AND id = ? AND instr(checkpoints, '"before"') > 0`,
      userId,
      server,
      userId,
    );
  }
}
