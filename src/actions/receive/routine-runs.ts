/** Turns routines that are due into actions, as if their creators had just typed them. */
import type { Routine } from "../../store/records.js";
import { firstRun, isBeyondReach, nextRun } from "../../time/schedule.js";
import type { ReceiveEnv } from "../env.js";
import { openAction, readRequest, requestFor } from "../plan/request.js";
import { record } from "../reply/audit-trail.js";
import { pauseRoutine } from "../reply/routine-news.js";
import { obstacleToRoutine } from "../rules/routines.js";

const isPausing = ({ store }: ReceiveEnv): boolean =>
  store.actions.inState("running").some(({ command }) => command === "routine pause");

/** The run and the next time are one transaction, so no crash loses or doubles it. */
function startRun(env: ReceiveEnv, routine: Routine): void {
  const { actions, routines } = env.store;
  const { id, creator, terms } = routine;
  const now = env.now();
  routines.save(routine);
  const [last] = actions.runsOf(id, 1);
  if (last && last.finishedAt === null) {
    record(env, actions.require(id), "run skipped", { detail: { note: `#${last.id} has not ended.` } });
    return;
  }
  const request = requestFor(terms.command);
  const reading = readRequest(env, request, now);
  if (reading) openAction(env, { roomId: env.room.roomId, requester: creator, routine: id }, request, reading, now);
}

/** A run made while the clock was far ahead would put the next one off until that date. Only a first run may be far off. */
function keepInReach({ store }: ReceiveEnv, routine: Routine, now: number): number {
  const { id, terms, nextAt } = routine;
  if (!isBeyondReach(terms.schedule, nextAt, now) || store.actions.runsOf(id, 1).length === 0) return nextAt;
  const sooner = firstRun(terms.schedule, now);
  store.routines.save({ ...routine, nextAt: sooner });
  return sooner;
}

/** Returns the time of its next run, unless it is paused or has to wait for the room to be read. */
function tend(env: ReceiveEnv, routine: Routine): number | undefined {
  const { db } = env.store;
  const now = env.now();
  const obstacle = obstacleToRoutine(env, routine);
  if (obstacle) {
    db.transaction(() => pauseRoutine(env, routine, obstacle));
    return undefined;
  }
  const { terms, nextAt } = routine;
  if (nextAt > now) return keepInReach(env, routine, now);
  // A pause may be waiting in the part of the room that has not been read.
  if (!env.room.isReadUpTo(nextAt) || isPausing(env)) return undefined;
  const movedOn = { ...routine, nextAt: nextRun(terms.schedule, nextAt, now) };
  db.transaction(() => startRun(env, movedOn));
  return movedOn.nextAt;
}

/** Pauses the routines that cannot go on and starts those that are due. Returns when to look again, if at a set time. */
export function tendRoutines(env: ReceiveEnv): number | undefined {
  const times = env.store.routines.active().flatMap((routine) => tend(env, routine) ?? []);
  return times.length > 0 ? Math.min(...times) : undefined;
}
