import { z } from "zod";
import type { Link } from "../../backend.js";
import { filtered, type Pages } from "../../calls/paging.js";
import { amount, cursor, offsetPages, timestamp, v1 } from "../wire.js";

export interface Destination {
  name: string;
  failingSince: number | undefined;
  lastTriedAt: number | undefined;
  /** Set while the server is backing off. */
  nextTryAt: number | undefined;
  /** Whether any room event has ever reached it. */
  delivered: boolean;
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
      delivered: row.last_successful_stream_ordering !== undefined,
    }),
  );

export const isFailing = ({ failingSince, nextTryAt }: Destination): boolean => Boolean(failingSince || nextTryAt);

export const DESTINATION_ORDERS = {
  name: "destination",
  failed: "failure_ts",
  tried: "retry_last_ts",
  backoff: "retry_interval",
  delivered: "last_successful_stream_ordering",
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
      const dir = (sort === "name") !== reverse ? "f" : "b";
      const pages = offsetPages(http, v1`/federation/destinations`, page, {
        keyOf: ({ name }) => name,
        reorders: sort !== "name",
        query: { destination: search, order_by: DESTINATION_ORDERS[sort], dir },
      });
      return failing ? filtered(pages, isFailing) : pages;
    },
    find: (name) => http.find(v1`/federation/destinations/${name}`, destination),
    rooms: (name) => offsetPages(http, v1`/federation/destinations/${name}/rooms`, roomPage, { keyOf: String }),
    reset: (name) => http.send("POST", v1`/federation/destinations/${name}/reset_connection`, {}),
  };
}
