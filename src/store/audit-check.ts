import { setImmediate as nextTurn } from "node:timers/promises";
import { Audit, type AuditEntry, GENESIS, hashOf } from "./audit.js";
import type { Database } from "./database.js";
import type { AuditRow, ChainHead, Verdict } from "./records.js";
import { Settings } from "./settings.js";

const BACKUP_KEY = "audit.backup";
type Backup = { at: number; seq: number };

/** Tells whether the audit record is whole. */
export class AuditCheck {
  private readonly audit: Audit;
  private readonly settings: Settings;

  constructor(private readonly db: Database) {
    this.audit = new Audit(db);
    this.settings = new Settings(db);
  }

  /** Marks a copy as a backup, so that the rows which it lacks are not taken for a cut-off tail. */
  markAsBackup(at: number): void {
    this.settings.set(BACKUP_KEY, { at, seq: this.audit.head()?.seq ?? 0 });
  }

  /** True for a restored copy until its first `noteGap`. */
  isBackup(): boolean {
    return this.settings.get(BACKUP_KEY) !== undefined;
  }

  /**
   * Compares the record with heads that were published elsewhere, and appends what does not match: the chain would
   * otherwise grow over a gap and hide it. Returns the event that it appended.
   */
  noteGap(
    published: readonly ChainHead[],
    entry: Pick<AuditEntry, "at" | "actor">,
  ): "restored" | "mismatch" | undefined {
    return this.db.transaction(() => {
      const { lost, strays } = this.#unmatched(published);
      const backup = this.settings.get<Backup>(BACKUP_KEY);
      if (backup) this.audit.append({ ...entry, event: "restored", detail: { backupAt: backup.at, heads: lost } });
      if (strays.length > 0) this.audit.append({ ...entry, event: "mismatch", detail: { heads: strays } });
      this.settings.delete(BACKUP_KEY);
      return strays.length > 0 ? "mismatch" : backup && "restored";
    });
  }

  /**
   * Recomputes the chain, letting other work run between batches. A chain cannot show that its tail was cut off or
   * that all of it was rewritten; heads that were published elsewhere can.
   */
  async verify(published: readonly ChainHead[] = []): Promise<Verdict> {
    const broken = (problem: string): Verdict => ({ ok: false, problem });
    let head: ChainHead | undefined;
    for (const rows of this.audit.batches()) {
      for (const row of rows) {
        const expected = (head?.seq ?? 0) + 1;
        if (row.seq !== expected) return broken(`Row ${expected} is missing.`);
        if (row.hash !== hashOf(head?.hash ?? GENESIS, row)) return broken(`Row ${row.seq} was edited or moved.`);
        head = { seq: row.seq, hash: row.hash };
      }
      await nextTurn();
    }
    const rows = head?.seq ?? 0;
    const gaps = this.#gaps();
    const { matching, strays } = this.#unmatched(published);
    const [stray] = [...gaps.flatMap(({ event, heads }) => (event === "mismatch" ? heads : [])), ...strays];
    if (stray && stray.seq > rows) {
      return broken(`It ends at row ${rows}, but row ${stray.seq} was published in the room: its tail was cut off.`);
    }
    if (stray)
      return broken(`Row ${stray.seq} is not the one published in the room: the record was cut off or rewritten.`);
    const witnessed = matching.length > 0 ? Math.max(...matching.map(({ seq }) => seq)) : undefined;
    const backup = this.settings.get<Backup>(BACKUP_KEY);
    const backups = [...gaps.flatMap(({ backupAt }) => backupAt ?? []), ...(backup ? [backup.at] : [])];
    return { ok: true, rows, head, witnessed, backups };
  }

  #gaps(): { event: string; heads: ChainHead[]; backupAt?: number }[] {
    return this.db
      .all<AuditRow>("SELECT event, detail FROM audit WHERE event IN ('restored', 'mismatch') ORDER BY seq")
      .map(({ event, detail }) => ({ event, ...JSON.parse(detail) }));
  }

  /** Sorts published heads that are not yet noted: in the record, newer than the backup that it is, or neither. */
  #unmatched(published: readonly ChainHead[]): Record<"matching" | "lost" | "strays", ChainHead[]> {
    const noted = new Set(this.#gaps().flatMap(({ heads }) => heads.map(({ hash }) => hash)));
    const backup = this.settings.get<Backup>(BACKUP_KEY);
    const sorted = { matching: [], lost: [], strays: [] } as Record<"matching" | "lost" | "strays", ChainHead[]>;
    for (const head of published.filter(({ hash }) => !noted.has(hash))) {
      const found = this.db.get("SELECT 1 FROM audit WHERE seq = ? AND hash = ?", head.seq, head.hash);
      if (found) sorted.matching.push(head);
      else if (backup && head.seq > backup.seq) sorted.lost.push(head);
      else sorted.strays.push(head);
    }
    return sorted;
  }
}
