import type { Database } from "../database.js";

/** Leaves the next `count` action numbers unused. */
export function skipActionNumbers(db: Database, count: number): void {
  const { changes } = db.run("UPDATE sqlite_sequence SET seq = seq + CAST(? AS INTEGER) WHERE name = 'actions'", count);
  if (changes === 0) db.run("INSERT INTO sqlite_sequence (name, seq) VALUES ('actions', CAST(? AS INTEGER))", count);
}
