import { z } from "zod";
import type { Link } from "../../backend.js";
import { loadedOnce } from "../../calls/loaded-once.js";
import { collect, filtered, type Pages } from "../../calls/paging.js";
import { contains, ifPlain, isLiteral } from "../search.js";
import { amount, cursor, offsetPages, timestamp, v1 } from "../wire.js";

export interface Destination {
  name: string;
  failingSince: number | undefined;
  lastTriedAt: number | undefined;
  /** Set while the server is backing off. */
  nextTryAt: number | undefined;
  /** How far into the server's events it has received; undefined if none has ever reached it. */
  deliveredUpTo: number | undefined;
}

const destination = z
  .object({
    destination: z.string(),
    failure_ts: timestamp,
    retry_last_ts: timestamp,
    retry_interval: amount,
    last_successful_stream_ordering: amount,
  })
  .transform(
    (row): Destination => ({
      name: row.destination,
      failingSince: row.failure_ts,
      lastTriedAt: row.retry_last_ts,
      nextTryAt: row.retry_last_ts && row.retry_last_ts + (row.retry_interval ?? 0),
      deliveredUpTo: row.last_successful_stream_ordering,
    }),
  );

export const isFailing = ({ failingSince, nextTryAt }: Destination): boolean => Boolean(failingSince || nextTryAt);

/** What each order puts first is the greatest. The server gives only the order by name alike on every database. */
export const DESTINATION_ORDERS = {
  name: undefined,
  failed: ({ failingSince = 0 }: Destination) => failingSince,
  tried: ({ lastTriedAt = 0 }: Destination) => lastTriedAt,
  backoff: ({ lastTriedAt = 0, nextTryAt = 0 }: Destination) => nextTryAt - lastTriedAt,
  delivered: ({ deliveredUpTo = 0 }: Destination) => deliveredUpTo,
};

export interface DestinationFilter {
  search?: string | undefined;
  failing?: boolean;
  /** All but `name` put the latest or longest first. */
  sort?: keyof typeof DESTINATION_ORDERS | undefined;
  reverse?: boolean;
}

export interface Destinations {
  list(filter?: DestinationFilter): Pages<Destination>;
  find(name: string): Promise<Destination | undefined>;
  /** The IDs of the rooms whose events this server has had to send there. */
  rooms(name: string): Pages<string>;
  /** The server refuses if it is not backing off. */
  reset(name: string): Promise<void>;
}

const paged = { next_token: cursor, total: z.number() };
const page = z
  .object({ destinations: z.array(destination), ...paged })
  .transform(({ destinations, next_token, total }) => ({ rows: destinations, next: next_token, total }));
const roomPage = z
  .object({ rooms: z.array(z.object({ room_id: z.string() })), ...paged })
  .transform(({ rooms, next_token, total }) => ({ rows: rooms.map((room) => room.room_id), next: next_token, total }));

export function destinations({ http }: Link): Destinations {
  return {
    list({ search, failing, sort = "name", reverse = false } = {}) {
      const measure = DESTINATION_ORDERS[sort];
      const byName = offsetPages(http, v1`/federation/destinations`, page, {
        keyOf: ({ name }) => name,
        query: { destination: ifPlain(search), dir: reverse && !measure ? "b" : "f" },
      });
      const isExact = !search || (ifPlain(search) && isLiteral(search));
      const wanted = (row: Destination): boolean => (!failing || isFailing(row)) && contains(row.name, search ?? "");
      const pages = isExact && !failing ? byName : filtered(byName, wanted);
      if (!measure) return pages;
      const direction = reverse ? 1 : -1;
      return loadedOnce(async () => (await collect(pages)).sort((a, b) => direction * (measure(a) - measure(b))));
    },
    find: (name) => http.find(v1`/federation/destinations/${name}`, destination),
    rooms: (name) => offsetPages(http, v1`/federation/destinations/${name}/rooms`, roomPage, { keyOf: String }),
    reset: (name) => http.send("POST", v1`/federation/destinations/${name}/reset_connection`, {}),
  };
}
