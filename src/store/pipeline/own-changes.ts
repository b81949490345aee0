import type { Database } from "../database.js";

/** A request that changes an account, as the audit record has it. */
export interface AccountCall {
  seq: number;
  at: number;
  command: string;
  target: string;
  /** JSON, with `method`, `path` and `body`. */
  detail: string;
  /** The row of its answer, and the HTTP status or `none`. Both are null while there is no answer. */
  answerSeq: number | null;
  status: string | null;
}

const CALLS = `SELECT sent.seq, sent.at, sent.command, sent.target, sent.detail, answer.seq AS answerSeq, answer.status
  FROM audit sent LEFT JOIN audit answer ON answer.seq = (
    SELECT seq FROM audit INDEXED BY audit_action
    WHERE action = sent.action AND seq > sent.seq AND event = 'answer' AND target = sent.target ORDER BY seq LIMIT 1)
  WHERE sent.seq > ? AND sent.event = 'call' AND sent.server = ?`;

/** What Steward itself has done to a server, read from the audit record. */
export class OwnChanges {
  constructor(private readonly db: Database) {}

  /** The calls of the commands that can make an account. */
  creating(server: string, afterSeq: number): AccountCall[] {
    const sql = `${CALLS} AND +sent.command IN ('user create', 'user import', 'api') ORDER BY sent.seq`;
    return this.db.all(sql, afterSeq, server);
  }

  /** The calls that set or clear an admin flag, whichever command made them. */
  settingAdmin(server: string, afterSeq: number): AccountCall[] {
    return this.db.all(`${CALLS} AND sent.detail ->> '$.body.admin' IS NOT NULL ORDER BY sent.seq`, afterSeq, server);
  }

  /** How many plans ended in this time, having changed the server. Undefined if the record begins after it. */
  count(server: string, since: number, until: number): number | undefined {
    const first = this.db.get<{ at: number }>("SELECT at FROM audit ORDER BY seq LIMIT 1");
    if (!first || first.at > until) return undefined;
    const sql = `SELECT count(*) AS n FROM audit INDEXED BY audit_time JOIN actions ON actions.id = audit.action
      WHERE event = 'finished' AND at >= ? AND at < ? AND status IN ('done', 'partial') AND started_at IS NOT NULL
        AND EXISTS (SELECT 1 FROM json_each(plan, '$.servers') WHERE key = ?)`;
    return this.db.get<{ n: number }>(sql, since, until, server)?.n;
  }
}
