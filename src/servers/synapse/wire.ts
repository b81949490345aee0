import { z } from "zod";
import type { AdminHttp, CallOptions } from "../calls/http.js";
import { overlapping, type RowIdentity } from "../calls/overlapping-pages.js";
import type { Page, Pages } from "../calls/paging.js";
import { path } from "../calls/path.js";
import { movedLast } from "./missing-values.js";

type PathTag = typeof path;
const under =
  (version: string): PathTag =>
  (parts, ...values) =>
    `/_synapse/admin/${version}${path(parts, ...values)}`;

export const v1 = under("v1");
export const v2 = under("v2");

/** A boolean, which older versions send as 0 or 1 and some rows leave out. */
export const bool = z.union([z.boolean(), z.number()]).nullish().transform(Boolean);

/** A field that may be null or, on older versions, missing. */
export function maybe<T>(schema: z.ZodType<T>): z.ZodType<T | undefined> {
  return schema.nullish().transform((value) => value ?? undefined);
}

export const text = maybe(z.string());
export const amount = maybe(z.number());

/** Milliseconds, whether the endpoint counts in those or in seconds. The two ranges meet in 1973 and 5138. */
export const timestamp = amount.transform((value) => {
  if (!value) return undefined;
  return value < 1e11 ? value * 1000 : value;
});

/** Synapse refuses a time before 1970, and has nothing that old. */
export const sinceEpoch = (time: number): number => Math.max(0, time);

export const cursor = maybe(z.union([z.string(), z.number()]).transform(String));

interface OffsetOptions<Row> extends RowIdentity<Row>, Pick<CallOptions, "query"> {
  /** For an order by something that a row may lack: the rows that belong at the end. */
  trails?: ((row: Row) => boolean) | undefined;
}

/** A list whose `from` is a row offset. */
export function offsetPages<Row>(
  http: AdminHttp,
  target: string,
  page: z.ZodType<Page<Row>>,
  { query, trails, ...identity }: OffsetOptions<Row>,
): Pages<Row> {
  const asSorted: Pages<Row> = {
    seekable: true,
    fetch: (from, limit) => http.get(target, page, { query: { ...query, from, limit } }),
  };
  return overlapping(trails ? movedLast(asSorted, trails) : asSorted, identity);
}
