import { z } from "zod";
import type { Link } from "../backend.js";
import { loadedOnce } from "../calls/loaded-once.js";
import { allRows, collect, filtered, type Pages } from "../calls/paging.js";
import type { Account, AccountFilter, Accounts } from "../contracts.js";
import { Unavailable } from "../errors.js";
import { localpartOf } from "../user-ids.js";
import { v0 } from "./wire.js";

const MAX_LIMIT = 1000;
const flag = z.boolean().default(false);

const page = z.object({
  chunk: z
    .array(
      z.object({
        localpart: z.string(),
        admin: flag,
        locked: flag,
        suspended: flag,
        deactivated: flag,
        erased: flag,
        created_at: z.number().nullish(),
      }),
    )
    .nullish(),
  next_batch: z.number().nullish(),
});

type Order = (a: Account, b: Account) => number;
const byId: Order = (a, b) => (a.id < b.id ? -1 : 1);
const ORDERS: Partial<Record<NonNullable<AccountFilter["sort"]>, Order>> = {
  id: byId,
  admin: (a, b) => Number(b.admin) - Number(a.admin) || byId(a, b),
  // The server's own order.
  created: () => 0,
};

function sorted(pages: Pages<Account>, order: Order, reverse: boolean): Pages<Account> {
  return loadedOnce(async () => {
    const rows = (await collect(pages)).sort(order);
    return reverse ? rows.reverse() : rows;
  });
}

/** The server only lists everyone, newest first. Searching, sorting and reading one account all scan that list. */
export function accounts({ http, serverName }: Pick<Link, "http" | "serverName">): Accounts {
  const everyone: Pages<Account> = {
    seekable: false,
    async fetch(since, limit) {
      // Without a limit the server gives one account.
      const query = { since, limit: Math.min(limit, MAX_LIMIT) };
      const { chunk, next_batch } = await http.get(v0`/admin/users`, page, { query });
      const rows = (chunk ?? []).map(({ localpart, created_at, ...standing }) => ({
        id: `@${localpart}:${serverName}`,
        createdAt: created_at ?? undefined,
        ...standing,
      }));
      return { rows, next: rows.length > 0 ? next_batch?.toString() : undefined };
    },
  };

  async function findMany(userIds: readonly string[]): Promise<Map<string, Account>> {
    const wanted = new Set(userIds);
    const found = new Map<string, Account>();
    if (wanted.size === 0) return found;
    for await (const account of allRows(everyone)) {
      if (wanted.has(account.id)) found.set(account.id, account);
      if (found.size === wanted.size) break;
    }
    return found;
  }

  function list({
    search,
    admins,
    locked,
    deactivated,
    guests,
    all,
    sort,
    reverse = false,
  }: AccountFilter = {}): Pages<Account> {
    if (guests) throw new Unavailable("Hammerhead does not tell which accounts are guests.");
    const order = ORDERS[sort ?? "created"];
    if (!order) throw new Unavailable(`Hammerhead cannot sort by ${sort}, only by ${Object.keys(ORDERS).join(", ")}.`);
    const part = search?.toLowerCase() ?? "";
    // A bare word is not looked for in the server's name, where it would match everyone.
    const searched = (id: string): string => (/[@:]/.test(part) ? id : localpartOf(id)).toLowerCase();
    const keep = (account: Account): boolean =>
      (deactivated ? account.deactivated : Boolean(all) || !account.deactivated) &&
      (!admins || account.admin === true) &&
      (!locked || account.locked) &&
      searched(account.id).includes(part);
    const pages = all && !(part || admins || locked || deactivated) ? everyone : filtered(everyone, keep);
    return order === ORDERS.created && !reverse ? pages : sorted(pages, order, reverse);
  }

  return { find: async (userId) => (await findMany([userId])).get(userId), findMany, list };
}
