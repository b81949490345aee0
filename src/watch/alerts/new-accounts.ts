/** Gives each new account of a server once. It goes by the server's own dates, which are in whole seconds. */

import { allRows, type Pages } from "../../servers/calls/paging.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";

/** An account may become visible a little after one that is newer. */
const OVERLAP_MS = 5_000;
/** A date so far ahead is a wrong one, which must not hide the accounts that come before it. */
const IMPLAUSIBLE_MS = 86_400_000;

export interface Cursor {
  /** Every account made before this has been given. */
  floor: number;
  /** The later ones that have. */
  given: string[];
  /** When the last was, by the bot's clock. */
  givenAt: number;
}

const dateOf = ({ createdAt }: Account): number => createdAt ?? 0;

function newestOf(accounts: readonly Account[], now: number): number {
  const dates = accounts.map(dateOf).filter((date) => date < now + IMPLAUSIBLE_MS);
  return dates.reduce((newest, date) => Math.max(newest, date), 0);
}

const newestFirst = (server: Server): Pages<Account> => server.use("accounts").list({ sort: "created", all: true });

/** Short pages are tried first, so that it costs one row when nothing is new. */
async function madeSince(server: Server, floor: number): Promise<Account[]> {
  const isRecent = (account: Account): boolean => dateOf(account) >= floor;
  for (const limit of [1, 20]) {
    const { rows, next } = await newestFirst(server).fetch(undefined, limit);
    if (!next || !rows.every(isRecent)) return rows.filter(isRecent);
  }
  const recent: Account[] = [];
  for await (const account of allRows(newestFirst(server))) {
    if (!isRecent(account)) break;
    recent.push(account);
  }
  return recent;
}

/** A cursor that is past all that the server has at this moment. */
export async function cursorAt(server: Server, now: number): Promise<Cursor> {
  const { rows } = await newestFirst(server).fetch(undefined, 10);
  const newest = newestOf(rows, now);
  const floor = newest < now - OVERLAP_MS ? newest + 1 : newest;
  const given = rows.some((account) => dateOf(account) >= floor) ? await madeSince(server, floor) : [];
  return { floor, given: given.map(({ id }) => id), givenAt: now };
}

export async function readNew(
  server: Server,
  cursor: Cursor,
  now: number,
): Promise<{ fresh: Account[]; cursor: Cursor }> {
  const recent = await madeSince(server, cursor.floor);
  const given = new Set(cursor.given);
  const fresh = recent.filter(({ id }) => !given.has(id));
  const givenAt = fresh.length > 0 ? now : cursor.givenAt;
  const newest = newestOf(recent, now);
  const isSettled = now - givenAt > OVERLAP_MS;
  const floor = Math.max(cursor.floor, isSettled ? newest + 1 : newest - OVERLAP_MS);
  const kept = recent.filter((account) => dateOf(account) >= floor);
  return { fresh, cursor: { floor, given: kept.map(({ id }) => id), givenAt } };
}
