import { closeSync, existsSync, fdatasyncSync, openSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { migrations } from "./migrations/index.js";

/** Long enough for a reply to be encrypted and sent before the flush blocks the process. */
const FLUSH_DELAY_MS = 15;

/** The data folder cannot be used as it is. The message names the fix. */
export class StoreError extends Error {}

/** True for a failure of the disk or the database file, which may pass, rather than of a statement. */
export function isStorageFault(error: unknown): boolean {
  const { code = "", syscall } = (error ?? {}) as NodeJS.ErrnoException;
  return (
    /^SQLITE_(FULL|IOERR|READONLY|CANTOPEN|BUSY|LOCKED)|^(ENOSPC|EDQUOT|EROFS|EFBIG)$/.test(code) ||
    syscall === "fdatasync"
  );
}

/** Why nothing can be written, in words that name no file. */
export function storageTrouble(error: unknown): string {
  const full = /^(SQLITE_FULL|ENOSPC|EDQUOT|EFBIG)$/.test(String(Object(error).code));
  return `cannot write to the database${full ? ": the disk is full" : ""}`;
}

export class Database {
  /** Set from a write that fails for want of a working disk, until one succeeds. */
  trouble: string | undefined;
  onTrouble: () => void = () => {};
  #changes = 0;
  readonly #sqlite: Sqlite.Database;
  readonly #statements = new Map<string, Sqlite.Statement>();
  readonly #inTransaction: Sqlite.Transaction<(work: () => unknown) => unknown>;
  #owesSync = false;
  #flush: NodeJS.Timeout | undefined;

  /** Opens or creates the file and applies pending migrations. A newer release's file is refused untouched. */
  constructor(file: string) {
    // SQLite copies the main file's mode to the WAL. Closing a descriptor drops this process's locks on the
    // file, so an existing one is left alone.
    if (file !== ":memory:" && !existsSync(file)) closeSync(openSync(file, "a", 0o600));
    this.#sqlite = new Sqlite(file);
    this.#inTransaction = this.#sqlite.transaction((work: () => unknown) => work());
    try {
      this.#refuseNewer(file);
      this.#sqlite.pragma("journal_mode = WAL");
      this.#sqlite.pragma("synchronous = NORMAL");
      this.#sqlite.pragma("foreign_keys = ON");
      this.#sqlite.pragma("secure_delete = ON");
      this.#sqlite.pragma("cache_size = -2000");
      if (this.#version() < migrations.length) this.durably(() => this.#migrate());
    } catch (error) {
      this.#sqlite.close();
      throw error;
    }
  }

  run(sql: string, ...values: unknown[]): { changes: number; id: number } {
    const { changes, lastInsertRowid } = this.#watched(() => {
      const result = this.#prepared(sql).run(...values);
      this.#changes += result.changes;
      return result;
    });
    return { changes, id: Number(lastInsertRowid) };
  }

  get<Row>(sql: string, ...values: unknown[]): Row | undefined {
    return this.#prepared(sql).get(...values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.#prepared(sql).all(...values) as Row[];
  }

  /** Survives a crash of the process. Transactions nest. */
  transaction<T>(work: () => T): T {
    return this.#watched(() => {
      const result = this.#inTransaction.immediate(work) as T;
      if (this.#owesSync && !this.#sqlite.inTransaction) this.#sync();
      return result;
    });
  }

  /** A transaction that also survives a power cut, as does everything before it. Costs one fsync. */
  durably<T>(work: () => T): T {
    return this.transaction(() => {
      this.#owesSync = true;
      return work();
    });
  }

  /** As `durably`, but a moment later, so that the caller does not wait for the disk. */
  flushSoon(): void {
    this.#flush ??= setTimeout(() => {
      this.#flush = undefined;
      try {
        if (this.#sqlite.open) this.#sync();
      } catch {
        // The next change must flush before it is sent, and waits if the disk is still failing.
      }
    }, FLUSH_DELAY_MS).unref();
  }

  /** Writes a consistent copy while other connections go on writing. */
  copyTo(file: string): void {
    this.run("VACUUM INTO ?", file);
  }

  close(): void {
    this.#sqlite.close();
  }

  #watched<T>(write: () => T): T {
    const before = this.#changes;
    try {
      const result = write();
      // A commit that changes nothing succeeds on a full disk too.
      if (this.trouble && this.#changes > before && !this.#sqlite.inTransaction) this.trouble = undefined;
      return result;
    } catch (error) {
      if (!isStorageFault(error)) throw error;
      this.trouble = storageTrouble(error);
      this.onTrouble();
      throw error;
    }
  }

  /** SQLite cannot raise `synchronous` inside a transaction, so the log that it has just written is flushed here. */
  #sync(): void {
    this.#owesSync = false;
    if (this.#sqlite.memory) return;
    const log = openSync(`${this.#sqlite.name}-wal`, "r+");
    try {
      fdatasyncSync(log);
    } finally {
      closeSync(log);
    }
  }

  #prepared(sql: string): Sqlite.Statement {
    const statement = this.#statements.get(sql) ?? this.#sqlite.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #version(): number {
    return this.#sqlite.pragma("user_version", { simple: true }) as number;
  }

  #refuseNewer(file: string): void {
    if (this.#version() <= migrations.length) return;
    throw new StoreError(
      `${file} was written by a newer Steward (format ${this.#version()}; this release reads up to ` +
        `${migrations.length}). Upgrade Steward, or restore a backup made by this release.`,
    );
  }

  #migrate(): void {
    for (const sql of migrations.slice(this.#version())) this.#sqlite.exec(sql);
    this.#sqlite.pragma(`user_version = ${migrations.length}`);
  }
}
