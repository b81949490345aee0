import type { Account } from "./contracts.js";

/** The parts of an account that each of Synapse's processes keeps in a cache of its own. */
export type CachedFields = Partial<
  Pick<Account, "admin" | "locked" | "deactivated" | "erased" | "suspended" | "shadowBanned" | "userType">
>;

export interface UnseenChange {
  fields: CachedFields;
  /** On the steady clock. */
  at: number;
}

/** A reading that differs later than this may well show somebody else's change. */
const FRESH_MS = 10_000;
const CONTRADICTED_MS = 3_600_000;

function dropOlder(changes: Map<string, UnseenChange>, ms: number): void {
  for (const [userId, { at }] of changes) {
    if (performance.now() - at < ms) return;
    changes.delete(userId);
  }
}

/** Steward's changes to accounts that the server has accepted, until a reading shows them. */
export class UnseenChanges {
  readonly #fresh = new Map<string, UnseenChange>();
  readonly #contradicted = new Map<string, UnseenChange>();

  note(userId: string, fields: CachedFields): void {
    const change = { fields: { ...this.of(userId)?.fields, ...fields }, at: performance.now() };
    const changes = this.#contradicted.has(userId) ? this.#contradicted : this.#fresh;
    this.forget(userId);
    changes.set(userId, change);
  }

  of(userId: string): UnseenChange | undefined {
    dropOlder(this.#fresh, FRESH_MS);
    dropOlder(this.#contradicted, CONTRADICTED_MS);
    return this.#fresh.get(userId) ?? this.#contradicted.get(userId);
  }

  /** A worker has missed the change, and may go on so for long. */
  keep(userId: string, change: UnseenChange): void {
    this.#fresh.delete(userId);
    if (!this.#contradicted.has(userId)) this.#contradicted.set(userId, change);
  }

  forget(userId: string): void {
    this.#fresh.delete(userId);
    this.#contradicted.delete(userId);
  }
}
