/** Turns routines that are due into actions, as if their creators had just typed them. */
import type { Routine } from "../../store/records.js";
import { nextRun } from "../../time/schedule.js";
import type { ReceiveEnv } from "../env.js";
import { open, read, requestFor } from "../plan/request.js";
import { record } from "../reply/audit-trail.js";
import { pauseRoutine } from "../reply/routine-news.js";
import { obstacleToRoutine } from "../rules/routines.js";

const isPausing = ({ store }: ReceiveEnv): boolean =>
  store.actions.inState("running").some(({ command }) => command === "routine pause");

/** The run and the next time are one transaction, so no crash loses or doubles it. */
function startRun(env: ReceiveEnv, routine: Routine): void {
  const { actions, routines } = env.store;
  const { id, creator, terms, nextAt } = routine;
  const now = env.now();
  routines.save({ ...routine, nextAt: nextRun(terms.schedule, nextAt, now) });
  const [last] = actions.runsOf(id, 1);
  if (last && last.finishedAt === null) {
    record(env, actions.require(id), "run skipped", { detail: { note: `#${last.id} has not ended.` } });
    return;
  }
  const request = requestFor(terms.command);
  const reading = read(env, request, now);
  if (reading) open(env, { roomId: env.room.roomId, requester: creator, routine: id }, request, reading, now);
}

/** Pauses the routines that cannot go on and starts those that are due. Returns when to look again, if at a set time. */
export function tendRoutines(env: ReceiveEnv): number | undefined {
  const { db, routines } = env.store;
  const now = env.now();
  for (const routine of routines.active()) {
    const obstacle = obstacleToRoutine(env, routine);
    // A pause may be waiting in the part of the room that has not been read.
    const isDue = routine.nextAt <= now && env.room.isReadUpTo(routine.nextAt) && !isPausing(env);
    if (obstacle) db.transaction(() => pauseRoutine(env, routine, obstacle));
    else if (isDue) db.transaction(() => startRun(env, routine));
  }
  return routines.active().find(({ nextAt }) => nextAt > now)?.nextAt;
}
