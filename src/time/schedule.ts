import { nextOccurrence } from "./zone.js";

/** A fixed interval, or a reading of the clocks in the configured zone: daily, or on one weekday (1 is Monday). */
export type Schedule = { everyMs: number } | { hour: number; minute: number; weekday?: number };

/** A run that was late is not followed by another sooner than this. */
const BREATHER_MS = 30_000;

const DAY_MS = 86_400_000;

/** Whether a run is further off than the schedule can put it, even across a change of daylight saving. */
export function isBeyondReach(schedule: Schedule, nextAt: number, now: number): boolean {
  if ("everyMs" in schedule) return nextAt - now > schedule.everyMs + DAY_MS;
  const days = schedule.weekday === undefined ? 1 : 7;
  return nextAt - now > (days + 1) * DAY_MS;
}

export function firstRun(schedule: Schedule, now: number): number {
  return "everyMs" in schedule ? now + schedule.everyMs : nextOccurrence(schedule, now);
}

/** The run after one that was due at `dueAt` and is made `now`. Those missed between them are passed over. */
export function nextRun(schedule: Schedule, dueAt: number, now: number): number {
  const after = Math.max(dueAt, now + BREATHER_MS);
  if (!("everyMs" in schedule)) return nextOccurrence(schedule, after);
  return dueAt + (Math.floor((after - dueAt) / schedule.everyMs) + 1) * schedule.everyMs;
}
