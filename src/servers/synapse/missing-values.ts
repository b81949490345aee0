import type { Pages } from "../calls/paging.js";

/** How many rows at the start belong at the end, and how many rows there are. */
async function measure<Row>(pages: Pages<Row>, trails: (row: Row) => boolean): Promise<[shift: number, total: number]> {
  const trailsAt = async (offset: number): Promise<boolean> => (await pages.fetch(String(offset), 1)).rows.some(trails);
  const { rows, total = 0 } = await pages.fetch(undefined, 1);
  if (!rows.some(trails) || (await trailsAt(total - 1))) return [0, total];
  let [low, high] = [1, total - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (await trailsAt(middle)) low = middle + 1;
    else high = middle;
  }
  return [low, total];
}

/**
 * For a seekable list in which the rows that pass `trails` stand together at one end: puts them last. PostgreSQL
 * and SQLite sort missing values to opposite ends, and Synapse leaves it to them.
 */
export function movedLast<Row>(pages: Pages<Row>, trails: (row: Row) => boolean): Pages<Row> {
  let measured: [shift: number, total: number] | undefined;
  return {
    seekable: true,
    async fetch(cursor, limit) {
      if (cursor === undefined || !measured) measured = await measure(pages, trails);
      const [shift, total] = measured;
      if (shift === 0) return pages.fetch(cursor, limit);
      const [from, seam] = [Number(cursor ?? 0), total - shift];
      const end = Math.min(from + limit, total);
      const part = async (start: number, stop: number): Promise<Row[]> =>
        start < stop ? (await pages.fetch(String((start + shift) % total), stop - start)).rows : [];
      const rows = [...(await part(from, Math.min(end, seam))), ...(await part(Math.max(from, seam), end))];
      return { rows, next: end < total ? String(end) : undefined, total };
    },
  };
}
