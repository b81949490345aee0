export interface Page<Row> {
  rows: Row[];
  /** The cursor of the following page; absent on the last. */
  next?: string | undefined;
  total?: number | undefined;
}

/** A list that comes in pages, by the endpoint's own cursor. */
export interface Pages<Row> {
  /** The cursor is a row offset, so any page can be fetched directly. */
  seekable: boolean;
  fetch(cursor: string | undefined, limit: number): Promise<Page<Row>>;
}

const BATCH = 1000;
const LARGEST_BATCH = 10_000;
/** For `pMap`: how many things are looked up at once while planning or listing. */
export const LOOKUPS = { concurrency: 8 };

/** A server counts and sorts the whole list for each page, so a long list is read in few large ones. */
const batchFor = (total = 0): number => Math.min(Math.max(BATCH, Math.ceil(total / 10)), LARGEST_BATCH);

export function fromArray<Row>(rows: readonly Row[]): Pages<Row> {
  return {
    seekable: true,
    fetch: async (cursor, limit) => {
      const end = Number(cursor ?? 0) + limit;
      return {
        rows: rows.slice(end - limit, end),
        next: end < rows.length ? String(end) : undefined,
        total: rows.length,
      };
    },
  };
}

/** For a condition that the server cannot apply itself. */
export function filtered<Row>(pages: Pages<Row>, keep: (row: Row) => boolean): Pages<Row> {
  let batch = BATCH;
  return {
    seekable: false,
    fetch: async (cursor) => {
      const { rows, next, total } = await pages.fetch(cursor, batch);
      batch = batchFor(total);
      return { rows: rows.filter(keep), next };
    },
  };
}

/** Every row, with one batch in memory at a time. An empty page is not the end; a cursor that stands still is. */
export async function* allRows<Row>(pages: Pages<Row>, batch?: number): AsyncGenerator<Row> {
  let cursor: string | undefined;
  let total: number | undefined;
  do {
    const page = await pages.fetch(cursor, batch ?? batchFor(total));
    total = page.total;
    yield* page.rows;
    cursor = page.next === cursor ? undefined : page.next;
  } while (cursor !== undefined);
}

/** For a reader that takes every row: the server works on the next batch meanwhile, so two are in memory. */
export async function* allBatches<Row>(pages: Pages<Row>): AsyncGenerator<Row[]> {
  let cursor: string | undefined;
  let coming: Promise<Page<Row>> | undefined = pages.fetch(undefined, BATCH);
  while (coming) {
    const page: Page<Row> = await coming;
    cursor = page.next === cursor ? undefined : page.next;
    coming = cursor === undefined ? undefined : pages.fetch(cursor, batchFor(page.total));
    // Its failure is thrown when its turn comes.
    coming?.catch(() => {});
    yield page.rows;
  }
}

export async function collect<Row>(pages: Pages<Row>): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const row of allRows(pages)) rows.push(row);
  return rows;
}

/** `limit` rows from `offset` on, and whether more follow. */
export async function slice<Row>(
  pages: Pages<Row>,
  offset: number,
  limit: number,
): Promise<{ rows: Row[]; more: boolean; total: number | undefined }> {
  if (pages.seekable) {
    const { rows, next, total } = await pages.fetch(offset > 0 ? String(offset) : undefined, limit);
    return { rows, more: next !== undefined, total };
  }
  const rows: Row[] = [];
  let seen = 0;
  for await (const row of allRows(pages, Math.min(BATCH, offset + limit + 1))) {
    if (seen++ < offset) continue;
    if (rows.length === limit) return { rows, more: true, total: undefined };
    rows.push(row);
  }
  return { rows, more: false, total: seen };
}
