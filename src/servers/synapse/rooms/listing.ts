import { z } from "zod";
import { resolveAlias } from "../../aliases.js";
import type { Link } from "../../backend.js";
import { loadedOnce } from "../../calls/loaded-once.js";
import { collect, filtered, type Pages } from "../../calls/paging.js";
import type { Room, RoomLookup } from "../../contracts.js";
import { contains, isLiteral, likePattern } from "../search.js";
import { amount, bool, cursor, offsetPages, text, v1 } from "../wire.js";

const room = z
  .object({
    room_id: z.string(),
    name: text,
    canonical_alias: text,
    topic: text,
    joined_members: amount,
    joined_local_members: amount,
    state_events: amount,
    version: text,
    creator: text,
    encryption: text,
    public: bool,
    federatable: bool,
    join_rules: text,
    history_visibility: text,
    room_type: text,
    forgotten: z.boolean().optional(),
  })
  .transform((row): Room => {
    // The server forgets the state of a room that it has left, and never had that of one it is only invited to.
    const hasSettings = (row.encryption ?? row.join_rules ?? row.history_visibility) !== undefined;
    // It stays empty for a room that the server first heard of by an invitation, also once it has joined.
    const creator = row.creator || undefined;
    return {
      id: row.room_id,
      name: row.name,
      alias: row.canonical_alias,
      topic: row.topic,
      members: row.joined_members,
      localMembers: row.joined_local_members,
      stateEvents: row.state_events,
      version: row.version,
      creator,
      encrypted: hasSettings ? row.encryption !== undefined : undefined,
      published: row.public,
      federates: hasSettings || creator ? row.federatable : undefined,
      joinRule: row.join_rules,
      historyVisibility: row.history_visibility,
      type: row.room_type,
      forgotten: row.forgotten,
    };
  });

const page = z
  .object({ rooms: z.array(room), next_batch: cursor, total_rooms: z.number() })
  .transform(({ rooms, next_batch, total_rooms }) => ({ rows: rooms, next: next_batch, total: total_rooms }));

export const ROOM_ORDERS = {
  name: "name",
  alias: "canonical_alias",
  members: "joined_members",
  "local-members": "joined_local_members",
  state: "state_events",
  version: "version",
  creator: "creator",
};

export interface RoomFilter {
  search?: string | undefined;
  empty?: boolean;
  published?: boolean;
  /** Counts put the largest first. */
  sort?: keyof typeof ROOM_ORDERS | undefined;
  reverse?: boolean;
}

export function roomLookup({ http }: Link): RoomLookup {
  return { resolve: (alias) => resolveAlias(http, alias), find: (roomId) => http.find(v1`/rooms/${roomId}`, room) };
}

const matches = ({ id, name, alias }: Room, search: string): boolean =>
  id === search || contains(name, search) || contains(alias, search);

/** The server sorts versions as text, with 9 above 12. */
function byVersion(pages: Pages<Room>, reverse: boolean): Pages<Room> {
  const rank = ({ version }: Room): number => (Number(version) || 0) * (reverse ? 1 : -1);
  return loadedOnce(async () => (await collect(pages)).sort((a, b) => rank(a) - rank(b)));
}

export function roomList({ http }: Link): { list(filter?: RoomFilter): Pages<Room> } {
  function matching({ search, empty, published, sort, reverse }: RoomFilter): Pages<Room> {
    const pages = offsetPages(http, v1`/rooms`, page, {
      keyOf: ({ id }) => id,
      reorders: true,
      query: {
        search_term: search ? likePattern(search) : undefined,
        empty_rooms: empty || undefined,
        public_rooms: published || undefined,
        order_by: sort && ROOM_ORDERS[sort],
        dir: reverse ? "b" : "f",
      },
    });
    const inexact = search && !isLiteral(search) ? search : undefined;
    if (!empty && !published && !inexact) return pages;
    // The server ignores both filters for rooms that match a search, and before 1.115 has neither.
    return filtered(
      pages,
      (row) =>
        (!empty || row.members === 0) && (!published || row.published === true) && (!inexact || matches(row, inexact)),
    );
  }
  return {
    list(filter = {}) {
      const pages = matching(filter);
      return filter.sort === "version" ? byVersion(pages, filter.reverse ?? false) : pages;
    },
  };
}
