import { z } from "zod";
import type { Link } from "../../backend.js";
import { loadedOnce } from "../../calls/loaded-once.js";
import type { Pages } from "../../calls/paging.js";
import { localpartOf } from "../../user-ids.js";
import { contains, ifPlain } from "../search.js";
import { amount, sinceEpoch, text, v1 } from "../wire.js";

export interface Usage {
  userId: string;
  displayName: string | undefined;
  files: number;
  bytes: number;
}

export const USAGE_ORDERS = {
  size: (a: Usage, b: Usage) => b.bytes - a.bytes,
  files: (a: Usage, b: Usage) => b.files - a.files,
  id: () => 0,
  name: (a: Usage, b: Usage) => (a.displayName ?? "").localeCompare(b.displayName ?? ""),
};

export interface UsageFilter {
  /** Part of an ID or of a display name. */
  search?: string | undefined;
  /** Only this user. */
  userId?: string | undefined;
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

const reply = z.object({ users: z.array(usage) });

/** The server adds up every upload for each page, however short. */
const EVERY_ROW = 1_000_000_000;

/** A bare word is not looked for in the server's name, where it would match everyone. */
function matches({ userId, displayName }: Usage, search: string): boolean {
  return contains(/[@:]/.test(search) ? userId : localpartOf(userId), search) || contains(displayName, search);
}

/**
 * Searched and sorted here. The server's search minds case on PostgreSQL, its order leaves ties to chance from page to
 * page, and there puts first whoever has only begun an upload.
 */
export function mediaUsage({ http }: Link): { byUser(filter?: UsageFilter): Pages<Usage> } {
  async function read({
    search = "",
    userId,
    since = 0,
    until,
    sort = "size",
    reverse,
  }: UsageFilter): Promise<Usage[]> {
    const query = {
      search_term: ifPlain(userId && localpartOf(userId)),
      from_ts: sinceEpoch(since),
      until_ts: until,
      order_by: "user_id",
      limit: EVERY_ROW,
    };
    const { users } = await http.get(v1`/statistics/users/media`, reply, { query });
    const rows = users.filter((row) => (!userId || row.userId === userId) && matches(row, search));
    rows.sort(USAGE_ORDERS[sort]);
    return reverse ? rows.reverse() : rows;
  }
  return { byUser: (filter = {}) => loadedOnce(() => read(filter)) };
}
