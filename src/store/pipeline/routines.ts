import type { Database } from "../database.js";
import type { Routine, RoutineBook } from "../records.js";

type Row = Omit<Routine, "terms"> & { terms: string };

const SELECT = "SELECT id, creator, terms, approval, state, why, next_at AS nextAt, failures FROM routines";

/** Commands that are planned afresh on a schedule. A removed one keeps its row, as its runs refer to it. */
export class Routines implements RoutineBook {
  constructor(private readonly db: Database) {}

  get(id: number): Routine | undefined {
    return this.#select("id = ?", id)[0];
  }

  save({ id, creator, terms, approval, state, why, nextAt, failures }: Routine): void {
    const values = [id, creator, JSON.stringify(terms), approval, state, why, nextAt, failures];
    this.db.run("INSERT OR REPLACE INTO routines VALUES (?, ?, ?, ?, ?, ?, ?, ?)", ...values);
  }

  /** Active and paused ones, oldest first. */
  kept(): Routine[] {
    return this.#select("state <> 'removed' ORDER BY id");
  }

  /** The soonest first. */
  active(): Routine[] {
    return this.#select("state = 'active' ORDER BY next_at");
  }

  #select(where: string, ...values: unknown[]): Routine[] {
    const rows = this.db.all<Row>(`${SELECT} WHERE ${where}`, ...values);
    return rows.map((row) => ({ ...row, terms: JSON.parse(row.terms) }));
  }
}
