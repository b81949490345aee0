import { createHash } from "node:crypto";
import type { Database } from "./database.js";
import type { AuditFilter, AuditRow, ChainHead } from "./records.js";

export type AuditEntry = Pick<AuditRow, "at" | "event" | "actor"> &
  Partial<Pick<AuditRow, "action" | "command" | "server" | "target" | "status">> & { detail?: object };

export const GENESIS = "0".repeat(64);
const BATCH = 250;

export function hashOf(previous: string, row: Omit<AuditRow, "hash">): string {
  const { seq, at, action, event, actor, command, server, target, status, detail } = row;
  const fields = [previous, seq, at, action, event, actor, command, server, target, status, detail];
  return createHash("sha256").update(JSON.stringify(fields)).digest("hex");
}

/** SQLite stores UTF-8, so a lone surrogate would not read back as it was hashed. */
const storable = (text: string | null | undefined): string | null => (text ? Buffer.from(text).toString() : null);

/** The append-only record. Each row's hash covers the row and the hash before it. */
export class Audit {
  constructor(private readonly db: Database) {}

  append(entry: AuditEntry): ChainHead {
    return this.db.transaction(() => {
      const head = this.head();
      const row = {
        seq: (head?.seq ?? 0) + 1,
        at: entry.at,
        action: entry.action ?? null,
        event: entry.event,
        actor: storable(entry.actor) ?? "",
        command: storable(entry.command),
        server: storable(entry.server),
        target: storable(entry.target),
        status: entry.status ?? null,
        detail: JSON.stringify(entry.detail ?? {}),
      };
      const hash = hashOf(head?.hash ?? GENESIS, row);
      this.db.run("INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", ...Object.values(row), hash);
      return { seq: row.seq, hash };
    });
  }

  head(): ChainHead | undefined {
    return this.db.get<ChainHead>("SELECT seq, hash FROM audit ORDER BY seq DESC LIMIT 1");
  }

  ofAction(action: number, afterSeq: number, limit: number): AuditRow[] {
    return this.db.all(
      "SELECT * FROM audit WHERE action = ? AND seq > ? ORDER BY seq LIMIT ?",
      action,
      afterSeq,
      limit,
    );
  }

  /** How actions ended, newest first. With a target, also how it fared in bulk actions. */
  outcomes(filter: AuditFilter, beforeSeq: number | undefined, limit: number): AuditRow[] {
    const first = filter.since === undefined ? 0 : this.#firstFinishedSince(filter.since, filter.target);
    const conditions: [sql: string, value: unknown][] = [
      ["target = ?", filter.target],
      ["actor = ?", filter.actor],
      ["status = ?", filter.status],
      ["+at >= ?", filter.since],
      [
        "EXISTS (SELECT 1 FROM audit own WHERE own.action = audit.action AND own.event = ?)",
        filter.changes ? "started" : undefined,
      ],
      ["seq >= ?", first],
      ["seq < ?", beforeSeq],
    ];
    const page = (command: string | undefined): AuditRow[] => {
      const used = [...conditions, ["command = ?", command] as const].filter(([, value]) => value !== undefined);
      const events = filter.target === undefined ? "event = 'finished'" : "event IN ('finished', 'target')";
      const where = [events, ...used.map(([sql]) => sql)].join(" AND ");
      return this.db.all(
        `SELECT * FROM audit WHERE ${where} ORDER BY seq DESC LIMIT ?`,
        ...used.map(([, value]) => value),
        limit,
      );
    };
    // One indexed query for each command is quicker than sorting all their rows.
    return (filter.commands ?? [undefined])
      .flatMap(page)
      .sort((a, b) => b.seq - a.seq)
      .slice(0, limit);
  }

  /** The last action that wanted a change to this target and found it made, of anyone but `actor`. A plan counts once it has started. */
  lastConfirmation(server: string, target: string, since: number, actor: string): number | undefined {
    const sql = `SELECT action FROM audit INDEXED BY audit_target
      WHERE target = ? AND event IN ('finished', 'target') AND server = ? AND at >= ? AND actor <> ?
        AND detail ->> 'confirms' AND NOT EXISTS (
          SELECT 1 FROM actions a WHERE a.id = audit.action AND a.plan IS NOT NULL AND a.started_at IS NULL
        ) ORDER BY seq DESC LIMIT 1`;
    return this.db.get<{ action: number }>(sql, target, server, since, actor)?.action;
  }

  /** Every row in order, with one batch in memory at a time. */
  *batches(): Generator<AuditRow[]> {
    const last = this.head()?.seq ?? 0;
    for (let after = Number.MIN_SAFE_INTEGER; after < last; ) {
      const rows = this.db.all<AuditRow>(
        "SELECT * FROM audit WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
        after,
        last,
        BATCH,
      );
      yield rows;
      after = rows.at(-1)?.seq ?? last;
    }
  }

  #firstFinishedSince(since: number, target: string | undefined): number {
    if (target !== undefined) return 0;
    const sql = "SELECT seq FROM audit INDEXED BY audit_time WHERE event = 'finished' AND at >= ? ORDER BY at LIMIT 1";
    return this.db.get<{ seq: number }>(sql, since)?.seq ?? Number.MAX_SAFE_INTEGER;
  }
}
