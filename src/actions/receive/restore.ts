/** A restored database shows as open what has moved on since. Nothing that may have run is run again. */
import { titleOf } from "../../commands/kit/replies/wording.js";
import type { Action } from "../../store/records.js";
import type { RoomEvent } from "../../store/room/inbox.js";
import type { ReceiveEnv, ReplyEnv } from "../env.js";
import { finish } from "../reply/final-reply.js";
import { announceLostWork } from "../reply/lost-work.js";
import { pauseAfterRestore } from "../reply/routine-news.js";

const OPEN = ["received", "pending", "scheduled", "running"] as const;

function endInDoubt(env: ReplyEnv, action: Action, note: string): void {
  finish(env, action.id, {
    outcome: "unknown",
    note,
    doc: [`❓ #${action.id} ${titleOf(action)}: not run again.`, note],
  });
}

function endOverdue(env: ReplyEnv): void {
  const note = "It fell due after the backup that I was restored from, so it may have run or been cancelled.";
  for (const action of env.store.actions.due(env.now())) {
    if (action.state === "scheduled" && !action.plan?.lifts) endInDoubt(env, action, note);
  }
}

/** Nothing tells whose lock was renewed in the lost time, so each lift will ask before it frees anyone further. */
function holdLifts({ store: { actions }, policy, now }: ReplyEnv): void {
  for (const { id, plan, state } of [...actions.inState("scheduled"), ...actions.inState("running")]) {
    if (!plan?.lifts) continue;
    actions.update(id, { plan: { ...plan, approvals: policy.settings.approvals.required } });
    if (state === "running") actions.update(id, { state: "scheduled", dueAt: now(), startedAt: null, runOrder: null });
  }
}

/** What any older copy needs, even where the room shows nothing of the lost time. */
export function distrustSchedule(env: ReplyEnv): void {
  holdLifts(env);
  endOverdue(env);
}

/** `answered` are the commands that got their final reply after the database was copied. They get no second one. */
function endOvertaken(env: ReplyEnv, answered: readonly string[], isBackup: boolean): void {
  const { actions } = env.store;
  const note = "It ended after the backup that I was restored from. Its result is in this room.";
  for (const action of OPEN.flatMap((state) => actions.inState(state))) {
    if (answered.includes(action.replyTo ?? "")) finish(env, action.id, { outcome: "unknown", note });
  }
  // A power cut can leave the database a progress edit behind the room, but not a step behind the server.
  if (!isBackup && answered.length === 0) return;
  env.store.touches.noteGap(env.now());
  distrustSchedule(env);
  const unasked = env.store.routines.active().filter(({ terms }) => terms.standing);
  pauseAfterRestore(env, unasked);
  const wasRunning = "It was running when the backup that I was restored from was made, and may have got further.";
  for (const action of actions.inState("running")) endInDoubt(env, action, wasRunning);
}

/** Brings the database in line with what the room shows to have happened since it was copied. */
export function reconcile(env: ReceiveEnv, event: Extract<RoomEvent, { type: "restored" }>, isBackup: boolean): void {
  const { answered, awaited = [] } = event;
  endOvertaken(env, answered, isBackup);
  const lost = awaited.filter(({ action }) => env.store.actions.get(action)?.state !== "scheduled");
  announceLostWork(env, lost);
}
