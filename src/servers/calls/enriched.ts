import pMap from "p-map";
import type { Page, Pages } from "./paging.js";
import { LOOKUPS } from "./paging.js";

/** Looks up more about each row, only for the pages that are fetched. */
export function enriched<Row, Fuller>(pages: Pages<Row>, lookUp: (row: Row) => Promise<Fuller>): Pages<Fuller> {
  return {
    seekable: pages.seekable,
    async fetch(cursor, limit) {
      const page = await pages.fetch(cursor, limit);
      return { ...page, rows: await pMap(page.rows, (row) => lookUp(row), LOOKUPS) };
    },
  };
}

/** Keeps the rows for which a lookup gives something, and looks up no more of a page than was asked for. */
export function sifted<Row, Kept>(pages: Pages<Row>, lookUp: (row: Row) => Promise<Kept | undefined>): Pages<Kept> {
  let waiting: Page<Row> = { rows: [] };
  let turn = 0;
  return {
    seekable: false,
    async fetch(cursor, limit) {
      if (cursor === undefined) waiting = await pages.fetch(undefined, limit);
      else if (waiting.rows.length === 0) waiting = await pages.fetch(waiting.next, limit);
      const found = await pMap(waiting.rows.splice(0, limit), (row) => lookUp(row), LOOKUPS);
      const more = waiting.rows.length > 0 || waiting.next !== undefined;
      return { rows: found.filter((row) => row !== undefined), next: more ? String(++turn) : undefined };
    },
  };
}
