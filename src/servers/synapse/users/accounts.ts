import pMap from "p-map";
import { z } from "zod";
import type { Link } from "../../backend.js";
import { overlapping } from "../../calls/overlapping-pages.js";
import { allRows, filtered, LOOKUPS, type Pages } from "../../calls/paging.js";
import type { Account, AccountFilter, Accounts } from "../../contracts.js";
import { movedLast } from "../missing-values.js";
import { contains, ifPlain, isLiteral, likePattern } from "../search.js";
import { bool, cursor, maybe, text, timestamp, v2 } from "../wire.js";
import { readPastLag } from "./lagging-worker.js";

const row = z.object({
  name: z.string(),
  displayname: text,
  avatar_url: text,
  admin: bool,
  locked: bool,
  deactivated: bool,
  erased: bool,
  is_guest: bool,
  shadow_banned: bool,
  user_type: text,
  creation_ts: timestamp,
  last_seen_ts: timestamp,
});

function toAccount(user: z.output<typeof row>): Account {
  return {
    id: user.name,
    displayName: user.displayname,
    avatarUrl: user.avatar_url,
    admin: user.admin,
    locked: user.locked,
    deactivated: user.deactivated,
    erased: user.erased,
    guest: user.is_guest,
    shadowBanned: user.shadow_banned,
    userType: user.user_type,
    createdAt: user.creation_ts,
    lastSeenAt: user.last_seen_ts,
  };
}

const details = row
  .extend({
    suspended: bool,
    threepids: maybe(z.array(z.object({ medium: z.string(), address: z.string() }))),
    external_ids: maybe(z.array(z.object({ auth_provider: z.string(), external_id: z.string() }))),
    consent_version: text,
    consent_ts: timestamp,
    appservice_id: text,
  })
  .transform(
    (user): Account => ({
      ...toAccount(user),
      suspended: user.suspended,
      bridged: user.appservice_id !== undefined,
      details: {
        threepids: user.threepids ?? [],
        externalIds: (user.external_ids ?? []).map((id) => ({ provider: id.auth_provider, id: id.external_id })),
        consentVersion: user.consent_version,
        consentAt: user.consent_ts,
        appserviceId: user.appservice_id,
      },
    }),
  );

const page = z
  .object({ users: z.array(row), next_token: cursor, total: z.number() })
  .transform(({ users, next_token, total }) => ({ rows: users.map(toAccount), next: next_token, total }));

const ORDER = {
  id: "name",
  name: "displayname",
  created: "creation_ts",
  seen: "last_seen_ts",
  admin: "admin",
  type: "user_type",
};
/** One lookup costs the server about as much as this many rows of a list. */
const ROWS_PER_LOOKUP = 100;

/** How all of these IDs start, as far as a search takes it literally. The IDs of a wave often share a good deal. */
function sharedStart(userIds: readonly string[]): string | undefined {
  let start = /^@[a-z0-9.=/+-]+/.exec(userIds[0] ?? "")?.[0] ?? "";
  for (const id of userIds) {
    while (!id.startsWith(start)) start = start.slice(0, -1);
  }
  return start.length > 1 ? start : undefined;
}

/** `name` looks only within the localpart and the display name, and `user_id` takes only ASCII. */
function searchQuery(search: string, serverName: string): { name?: string; user_id?: string } {
  const domain = /^\S*?:(\S+)$/.exec(search)?.[1];
  const isId = search.startsWith("@") || (domain !== undefined && serverName.startsWith(domain));
  if (!isId || !ifPlain(search)) return { name: likePattern(search) };
  // Synapse lowers the search and not the ID, in which a bridge may have put capitals.
  return { user_id: search.replace(/[A-Z]/g, "_") };
}

const isExact = (search: string, serverName: string): boolean =>
  Object.values(searchQuery(search, serverName)).every(isLiteral);

/** As Synapse has them, which under MAS is not the whole truth. */
export function synapseAccounts(link: Link): Accounts {
  const { http, profile, serverName } = link;

  function find(userId: string): Promise<Account | undefined> {
    return readPastLag(link, userId, {
      cached: () => http.find(v2`/users/${userId}`, details),
      async listed() {
        for await (const user of allRows(list({ all: true, search: userId }))) if (user.id === userId) return user;
        return undefined;
      },
    });
  }

  function list(filter: AccountFilter = {}): Pages<Account> {
    const { search, admins, locked, deactivated, guests, shadowBanned, notType, all, sort, reverse = false } = filter;
    const descending = (sort === "created" || sort === "seen" || sort === "admin") !== reverse;
    const query = {
      ...(search ? searchQuery(search, serverName) : {}),
      admins: admins || undefined,
      // On this endpoint both mean "include", and locked users are hidden without it.
      locked: true,
      deactivated: Boolean(deactivated || all),
      not_user_type: notType,
      order_by: sort && ORDER[sort],
      dir: descending ? "b" : "f",
    };
    const asSorted: Pages<Account> = {
      seekable: true,
      fetch: async (from, limit) => {
        // Under MAS the list is refused unless guests are excluded.
        return http.get(v2`/users`, page, { query: { ...query, guests: !(await profile()).mas, from, limit } });
      },
    };
    const ordered =
      sort === "seen" ? movedLast(asSorted, (user) => (user.lastSeenAt === undefined) !== reverse) : asSorted;
    const reorders = sort !== undefined && sort !== "id" && sort !== "created";
    const pages = overlapping(ordered, { keyOf: ({ id }) => id, reorders });
    const inexact = search && !isExact(search, serverName) ? search : undefined;
    if (!locked && !deactivated && !guests && !shadowBanned && !inexact) return pages;
    return filtered(
      pages,
      (user) =>
        (!locked || user.locked) &&
        (!deactivated || user.deactivated) &&
        (!guests || user.guest === true) &&
        (!shadowBanned || user.shadowBanned === true) &&
        (!inexact || contains(user.id, inexact) || contains(user.displayName, inexact)),
    );
  }

  async function findMany(userIds: readonly string[]): Promise<Map<string, Account>> {
    const candidates = list({ all: true, search: sharedStart(userIds) });
    const total = userIds.length > 20 ? (await candidates.fetch(undefined, 1)).total : undefined;
    const found = new Map<string, Account>();
    if (total !== undefined && total < userIds.length * ROWS_PER_LOOKUP) {
      const wanted = new Set(userIds);
      for await (const user of allRows(candidates)) if (wanted.has(user.id)) found.set(user.id, user);
    } else {
      for (const user of await pMap(userIds, find, LOOKUPS)) if (user) found.set(user.id, user);
    }
    return found;
  }

  return { find, findMany, list };
}
