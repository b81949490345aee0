import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Pages } from "../../calls/paging.js";
import { amount, cursor, offsetPages, text, v1 } from "../wire.js";

export interface Usage {
  userId: string;
  displayName: string | undefined;
  files: number;
  bytes: number;
}

export const USAGE_ORDERS = { size: "media_length", files: "media_count", id: "user_id", name: "displayname" };

export interface UsageFilter {
  search?: string | undefined;
  since?: number | undefined;
  until?: number | undefined;
  /** Amounts put the largest first. */
  sort?: keyof typeof USAGE_ORDERS | undefined;
  reverse?: boolean;
}

const usage = z
  .object({ user_id: z.string(), displayname: text, media_count: z.number(), media_length: amount })
  .transform(
    (row): Usage => ({
      userId: row.user_id,
      displayName: row.displayname,
      files: row.media_count,
      bytes: row.media_length ?? 0,
    }),
  );

const page = z
  .object({ users: z.array(usage), next_token: cursor, total: z.number() })
  .transform(({ users, next_token, total }) => ({ rows: users, next: next_token, total }));

export function mediaUsage({ http }: Link): { byUser(filter?: UsageFilter): Pages<Usage> } {
  return {
    byUser: ({ search, since, until, sort = "size", reverse = false } = {}) =>
      offsetPages(http, v1`/statistics/users/media`, page, {
        keyOf: ({ userId }) => userId,
        reorders: sort !== "id",
        query: {
          search_term: search || undefined,
          from_ts: since,
          until_ts: until,
          order_by: USAGE_ORDERS[sort],
          dir: (sort === "id" || sort === "name") !== reverse ? "f" : "b",
        },
      }),
  };
}
