/** What the admins hear of a routine that fails, or cannot go on. Call these inside a transaction. */
import { typed } from "../../commands/kit/replies/wording.js";
import { items } from "../../render/doc.js";
import { count } from "../../render/units.js";
import type { Action, Routine } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import { record } from "./audit-trail.js";
import { adminsOf, call } from "./calls.js";
import { announce } from "./messages.js";

const MAX_FAILURES = 3;

const serversOf = ({ terms }: Routine): string[] => Object.keys(terms.servers);

function markPaused(env: ReplyEnv, routine: Routine, why: string): void {
  const action = env.store.actions.require(routine.id);
  env.store.routines.save({ ...routine, state: "paused", why });
  record(env, action, "routine paused", { actor: env.room.botId, detail: { note: why } });
}

/** One message and one call, however many there are. */
export function pauseAfterRestore(env: ReplyEnv, routines: readonly Routine[]): void {
  if (routines.length === 0) return;
  for (const routine of routines) {
    markPaused(env, routine, "I was restored from a backup, and it may have been stopped since.");
  }
  const paused = count(routines.length, "routine is", "routines are");
  const about = announce(env, [
    `⏸️ ${paused} paused: what runs unasked may have been stopped since the backup. To go on:`,
    items(routines.map(({ id }) => [typed(`routine resume ${id}`)])),
  ]);
  call(env, { about, line: `${paused} paused.`, whom: adminsOf(env, routines.flatMap(serversOf)) });
}

export function pauseRoutine(env: ReplyEnv, routine: Routine, why: string): void {
  const { id } = routine;
  markPaused(env, routine, why);
  const doc = [`⏸️ Routine #${id} is paused. ${why}`, ["To go on: ", typed(`routine resume ${id}`)]];
  const about = announce(env, doc, { referent: { action: String(id) } });
  call(env, { about, line: `Routine #${id} is paused.`, whom: adminsOf(env, serversOf(routine)), action: id });
}

/** A run that was turned down, or left to expire, says nothing about whether the routine works. */
export function countRun(env: ReplyEnv, run: Action, reply: number | undefined): void {
  const found = run.routine === null ? undefined : env.store.routines.get(run.routine);
  if (!found || run.state === "cancelled" || run.state === "expired") return;
  const hasFailed = run.state !== "done" && run.state !== "partial";
  const routine = { ...found, failures: hasFailed ? found.failures + 1 : 0 };
  env.store.routines.save(routine);
  if (routine.failures >= MAX_FAILURES && routine.state === "active") {
    pauseRoutine(env, routine, `It failed ${MAX_FAILURES} times in a row, last as #${run.id}.`);
  } else if (hasFailed && reply !== undefined) {
    const { id } = routine;
    call(env, {
      about: reply,
      line: `Routine #${id} failed.`,
      whom: adminsOf(env, serversOf(routine)),
      action: run.id,
    });
  }
}
