/** Figures about a whole server. Each reads a bounded number of rows, and says whether that was all of them. */
import { allRows, type Pages } from "./calls/paging.js";
import type { Server } from "./server.js";
import { isFailing } from "./synapse/site/destinations.js";

export const MOST_ROWS = 20_000;
const DAY_MS = 86_400_000;

/** Newest first. */
export interface Dates {
  times: number[];
  /** Set if the list was too long to be read to the end: only what is later than this is whole. */
  cutAt: number | undefined;
}

export interface Figure {
  value: number;
  /** There may be more. */
  atLeast: boolean;
}

async function datesSince<Row>(
  newestFirst: Pages<Row>,
  dateOf: (row: Row) => number | undefined,
  since: number,
): Promise<Dates> {
  const times: number[] = [];
  for await (const row of allRows(newestFirst)) {
    const time = dateOf(row);
    if (time === undefined || time < since) break;
    if (times.length === MOST_ROWS) return { times, cutAt: time };
    times.push(time);
  }
  return { times, cutAt: undefined };
}

/** Accounts that have since been deactivated count too. */
export const signUpsSince = (server: Server, since: number): Promise<Dates> =>
  datesSince(server.use("accounts").list({ sort: "created", all: true }), ({ createdAt }) => createdAt, since);

export const lastSeenSince = (server: Server, since: number): Promise<Dates> =>
  datesSince(server.use("accounts").list({ sort: "seen" }), ({ lastSeenAt }) => lastSeenAt, since);

export const reportsSince = (server: Server, list: "eventReports" | "userReports", since: number): Promise<Dates> =>
  datesSince(server.use(list).list(), ({ filedAt }) => filedAt, since);

export function countBetween({ times, cutAt }: Dates, since: number, until = Number.POSITIVE_INFINITY): Figure {
  const value = times.filter((time) => time >= since && time < until).length;
  return { value, atLeast: cutAt !== undefined && cutAt >= since };
}

/** How many users were seen in the last day, the last two days, and so on for as long as that is known exactly. */
export async function activeByDays(server: Server, now: number, days: number): Promise<number[]> {
  const seen = await lastSeenSince(server, now - days * DAY_MS);
  const figures = Array.from({ length: days }, (_, i) => countBetween(seen, now - (i + 1) * DAY_MS));
  return figures.filter(({ atLeast }) => !atLeast).map(({ value }) => value);
}

export async function failingDestinations(server: Server): Promise<Figure> {
  const { rows, next } = await server.use("destinations").list().fetch(undefined, MOST_ROWS);
  return { value: rows.filter(isFailing).length, atLeast: next !== undefined };
}

export async function uploadedBytes(server: Server, since: number, until?: number): Promise<Figure> {
  const { rows, next } = await server.use("mediaUsage").byUser({ since, until }).fetch(undefined, MOST_ROWS);
  return { value: rows.reduce((sum, { bytes }) => sum + bytes, 0), atLeast: next !== undefined };
}
