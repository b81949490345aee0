import { MAX_TARGETS, tooManyTargets } from "../../../language/files/table.js";
import { allRows, type Pages } from "../../../servers/calls/paging.js";

/** Every row once, though a list that changes meanwhile may repeat some. Refuses more than one command takes. */
export async function collectTargets<Row>(pages: Pages<Row>, idOf: (row: Row) => string): Promise<Row[]> {
  const byId = new Map<string, Row>();
  for await (const row of allRows(pages)) {
    byId.set(idOf(row), row);
    if (byId.size > MAX_TARGETS) throw tooManyTargets();
  }
  return [...byId.values()];
}
