import pMap from "p-map";
import type { Pages } from "./paging.js";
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
