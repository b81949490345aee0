import type { Page, Pages } from "./paging.js";

export interface RowIdentity<Row> {
  keyOf(row: Row): string;
  /** The list is sorted by something that changes, so a row may move to a place that has been read. */
  reorders?: boolean;
}

const OVERLAP = 20;
/** The cursor that starts one more reading, for the rows that the first did not meet. */
const AGAIN = "again";

/**
 * For a list that is paged by offset and changes meanwhile. Read from its start, it gives every row that was there
 * throughout, once: each page reaches back until it begins with a row already given, which proves that none lies between.
 */
export function overlapping<Row>(pages: Pages<Row>, { keyOf, reorders }: RowIdentity<Row>): Pages<Row> {
  let given = new Set<string>();
  let expected: string | undefined;
  let lastKey: string | undefined;
  let shifted = false;
  let rereading = false;

  async function reachBack(offset: number, limit: number): Promise<Page<Row>> {
    for (let back = OVERLAP; ; back *= 8) {
      const from = Math.max(0, offset - back);
      const page = await pages.fetch(String(from), offset - from + limit);
      const [first, seam] = [page.rows[0], page.rows[offset - from - 1]];
      shifted ||= seam === undefined || keyOf(seam) !== lastKey;
      if (from === 0 || (first !== undefined && given.has(keyOf(first)))) return page;
    }
  }

  return {
    seekable: true,
    async fetch(cursor, limit) {
      if (cursor !== undefined && cursor !== expected) return pages.fetch(cursor, limit);
      if (cursor === undefined) {
        given = new Set();
        shifted = false;
        rereading = false;
      }
      rereading ||= cursor === AGAIN;
      const fromStart = cursor === undefined || cursor === AGAIN;
      const page = await (fromStart ? pages.fetch(undefined, limit) : reachBack(Number(cursor), limit));
      const rows: Row[] = [];
      for (const row of page.rows) {
        lastKey = keyOf(row);
        if (!given.has(lastKey)) rows.push(row);
        given.add(lastKey);
      }
      const doubtful = reorders && shifted && !rereading;
      expected = page.next ?? (doubtful ? AGAIN : undefined);
      return { rows, next: expected, total: page.total };
    },
  };
}
