import { fromArray, type Pages } from "./paging.js";

/** A list that must be read whole before any page of it is known, as when it is sorted here. */
export function loadedOnce<Row>(load: () => Promise<Row[]>): Pages<Row> {
  let rows: Row[] | undefined;
  return {
    seekable: true,
    async fetch(cursor, limit) {
      rows ??= await load();
      return fromArray(rows).fetch(cursor, limit);
    },
  };
}
