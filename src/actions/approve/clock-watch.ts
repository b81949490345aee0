/**
 * Notices that the clock has gone back past the making of something that still waits. Nothing tells whether it was wrong
 * then or is wrong now, so no approved date is moved: the room is told, once.
 */

import { sampleOf } from "../../commands/kit/replies/sample.js";
import { titleOf, typed } from "../../commands/kit/replies/wording.js";
import { clip } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import { CLOCK_LEEWAY_MS } from "../../time/clock-leeway.js";
import type { ApproveEnv } from "../env.js";
import { adminsOf, call } from "../reply/calls.js";
import { announce } from "../reply/messages.js";

const TOLD = "clock.misdated";
const MOST_LISTED = 10;

/** Scheduled plans and lifts, and routines that have yet to run: later runs keep themselves in reach. */
function madeInTheFuture({ store: { actions, routines }, now }: ApproveEnv): Action[] {
  const firstRuns = routines
    .active()
    .filter(({ id }) => actions.runsOf(id, 1).length === 0)
    .map(({ id, nextAt }) => ({ ...actions.require(id), dueAt: nextAt }));
  return [...actions.inState("scheduled"), ...firstRuns].filter(({ createdAt }) => createdAt > now() + CLOCK_LEEWAY_MS);
}

function tell(env: ApproveEnv, misdated: readonly Action[]): void {
  const lineOf = (action: Action): string =>
    `#${action.id} ${clip(titleOf(action), 100)}: ${moment(action.dueAt ?? 0, env.now())}`;
  const about = announce(env, [
    "⚠️ My clock has gone back since these were scheduled. They keep their dates:",
    sampleOf(misdated, lineOf, { most: MOST_LISTED }),
    [
      "If a date is wrong, call it off and send its command again. See ",
      typed("job list"),
      " and ",
      typed("routine list"),
    ],
  ]);
  const slugs = misdated.flatMap(({ plan }) => Object.keys(plan?.servers ?? {}));
  const line = `${count(misdated.length, "scheduled action")} may have the wrong date.`;
  call(env, { about, line, whom: adminsOf(env, slugs) });
}

export class ClockWatch {
  /** The latest time seen since the last look. At a start, the clock may have shown anything before. */
  #latest = Number.POSITIVE_INFINITY;

  constructor(private readonly env: ApproveEnv) {}

  /** Call it at every turn. It reads the database only when the clock may have gone back. */
  check(): void {
    const now = this.env.now();
    const hasGoneBack = now < this.#latest - CLOCK_LEEWAY_MS;
    if (hasGoneBack) this.env.store.db.transaction(() => this.#look());
    this.#latest = hasGoneBack ? now : Math.max(now, this.#latest);
  }

  #look(): void {
    const { settings } = this.env.store;
    const misdated = madeInTheFuture(this.env);
    const told = new Set(settings.get<number[]>(TOLD));
    const news = misdated.filter(({ id }) => !told.has(id));
    if (news.length === 0) return;
    const ids = misdated.map(({ id }) => id);
    settings.set(TOLD, ids);
    tell(this.env, news);
  }
}
