import { z } from "zod";
import { type AdminHttp, type CallOptions, path } from "../calls/http.js";
import { overlapping, type RowIdentity } from "../calls/overlapping-pages.js";
import type { Page, Pages } from "../calls/paging.js";

type PathTag = typeof path;
const under =
  (version: string): PathTag =>
  (parts, ...values) =>
    `/_synapse/admin/${version}${path(parts, ...values)}`;

export const v1 = under("v1");
export const v2 = under("v2");
export const v3 = under("v3");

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

export const cursor = maybe(z.union([z.string(), z.number()]).transform(String));

/** A list whose `from` is a row offset. */
export function offsetPages<Row>(
  http: AdminHttp,
  target: string,
  page: z.ZodType<Page<Row>>,
  { query, ...identity }: RowIdentity<Row> & Pick<CallOptions, "query">,
): Pages<Row> {
  const fetch: Pages<Row>["fetch"] = (from, limit) => http.get(target, page, { query: { ...query, from, limit } });
  return overlapping({ seekable: true, fetch }, identity);
}
