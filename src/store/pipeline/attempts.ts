import type { Database } from "../database.js";

/** Counts the starts of the bot that took up a piece of work and died with it in hand. */
export class Attempts {
  /** What this start has in hand, and how many starts died with it before. */
  readonly #inHand = new Map<string, number>();

  constructor(private readonly db: Database) {}

  /** Call it outside a transaction, before the work: the mark must outlive a crash. Returns the deaths so far. */
  take(work: string): number {
    const deaths = this.#inHand.get(work) ?? this.deaths(work);
    this.db.run("INSERT OR REPLACE INTO attempts VALUES (?, ?)", work, deaths + 1);
    this.#inHand.set(work, deaths);
    return deaths;
  }

  /** How many earlier starts died with this in hand. */
  deaths(work: string): number {
    const sql = "SELECT starts FROM attempts WHERE work = ?";
    return this.#inHand.get(work) ?? this.db.get<{ starts: number }>(sql, work)?.starts ?? 0;
  }

  /**
   * Removes the mark, in one transaction with `finish`. Call it outside a transaction: if a later commit failed, the
   * mark would come back and pass for an earlier start's.
   */
  putDown(work: string, finish?: () => void): void {
    this.db.transaction(() => {
      finish?.();
      this.db.run("DELETE FROM attempts WHERE work = ?", work);
    });
    this.#inHand.delete(work);
  }

  /** A bot that can stop when told to was not brought down by what it holds. */
  putAllDown(): void {
    for (const work of this.#inHand.keys()) this.putDown(work);
  }
}
