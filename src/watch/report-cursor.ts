import { CAPABILITIES } from "../commands/report/selection.js";
import { ServerError } from "../servers/errors.js";
import type { Server } from "../servers/server.js";
import type { Report, ReportKind } from "../servers/synapse/reports.js";
import { LAST_LOST_REPLY } from "../store/settings.js";
import { CLOCK_LEEWAY_MS } from "../time/clock-leeway.js";
import type { WatchEnv } from "./env.js";

/** A report may become visible a little after one that is newer. */
const OVERLAP_MS = 5_000;

/**
 * How far one list has been told. It goes by the server's own times, as numbers are reused and counts fall when
 * reports are dismissed or their room is purged.
 */
interface Cursor {
  /** Every report filed before this has been told. */
  floor: number;
  /** The later ones that have. */
  told: [id: number, filedAt: number][];
}

export interface Reading {
  key: string;
  cursor: Cursor;
  fresh: Report[];
  /** How many reports were already waiting: when the list is first read, and those that may have been told before a restore. */
  backlog?: { kind: ReportKind; total: number };
}

/** The floor stays in the past, so a report from a clock that was ahead hides none that follow it. */
function advance({ floor, told }: Cursor, reports: readonly Report[], now: number): Cursor {
  const all: Cursor["told"] = [...told, ...reports.map(({ id, filedAt }): [number, number] => [id, filedAt])];
  const next = all.reduce((latest, [, filedAt]) => Math.max(latest, Math.min(filedAt, now) - OVERLAP_MS), floor);
  return { floor: next, told: all.filter(([, filedAt]) => filedAt >= next) };
}

async function readList(env: WatchEnv, server: Server, kind: ReportKind): Promise<Reading> {
  const key = `reports.${kind} ${server.slug} ${server.fingerprint}`;
  const now = env.now();
  const kept = env.store.settings.get<Cursor>(key);
  // Steward's own clock was ahead too, so nothing tells what has been posted since. The list is read as if new.
  const stored = kept && kept.floor <= now + CLOCK_LEEWAY_MS ? kept : undefined;
  const toldUntil = env.store.settings.get<number>(LAST_LOST_REPLY) ?? 0;
  // One ever longer page, not many: a report that is dismissed between two pages would shift another out of sight.
  for (let limit = 20; ; limit *= 10) {
    const { rows, next, total = 0 } = await server.use(CAPABILITIES[kind]).list().fetch(undefined, limit);
    const cursor = stored ?? advance({ floor: 0, told: [] }, rows, now);
    if (next && rows.length >= limit / 2 && rows.every(({ filedAt }) => filedAt >= cursor.floor)) continue;
    if (!stored) return { key, cursor, fresh: [], backlog: { kind, total } };
    const told = new Set(cursor.told.map(String));
    const unseen = rows.filter(({ id, filedAt }) => filedAt >= cursor.floor && !told.has(String([id, filedAt])));
    const fresh = unseen.filter(({ filedAt }) => filedAt > toldUntil);
    const backlog = fresh.length < unseen.length ? { kind, total: unseen.length - fresh.length } : undefined;
    return { key, cursor: advance(cursor, unseen, now), fresh, backlog };
  }
}

export async function readLists(env: WatchEnv, server: Server): Promise<Reading[]> {
  const readings: Reading[] = [];
  for (const kind of ["event", "user"] as const) {
    if (await server.lacks(CAPABILITIES[kind])) continue;
    try {
      readings.push(await readList(env, server, kind));
    } catch (error) {
      // A proxy that passes only some admin paths must not silence the other list.
      if (kind === "event" || !(error instanceof ServerError && error.fate === "refused")) throw error;
    }
  }
  return readings;
}
