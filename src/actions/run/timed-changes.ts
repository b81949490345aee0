import { sentence, titleOf } from "../../commands/kit/wording.js";
import { count } from "../../render/units.js";
import type { Action, Plan, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { finish } from "../reply/final-reply.js";

export const isPermanent = ({ checkpoints }: Target): boolean => checkpoints[0]?.permanent === true;

/** Schedules the end of a timed change (`lock --for`) as an action of its own, for the targets that were changed. */
export function scheduleLift(env: RunEnv, action: Planned, changed: number): Action | undefined {
  const { actions, targets } = env.store;
  const { lift, noun, object, role, servers, harmless } = action.plan;
  if (!lift || changed === 0) return undefined;
  const plan: Plan = {
    version: 1,
    verb: lift.verb,
    did: lift.did,
    tail: `as #${action.id}'s time is up`,
    object: noun ? count(changed, noun) : object,
    ...{ noun, role, servers, harmless },
    count: changed,
    destructive: false,
    approvals: 0,
    details: [],
    lifts: action.id,
  };
  const { roomId, replyTo, thread, requester, command, server } = action;
  const text = sentence(plan.verb, plan);
  const timing = { createdAt: env.now(), dueAt: env.now() + lift.afterMs };
  const later = actions.add({
    roomId,
    replyTo,
    thread,
    requester,
    command,
    server,
    text,
    plan,
    ...timing,
    state: "scheduled",
    isJob: true,
  });
  let seq = 0;
  for (const target of targets.of(action.id, { state: "done" })) {
    if (isPermanent(target)) continue;
    targets.add({ ...target, actionId: later.id, seq: seq++, work: { steps: target.work.lift ?? [] } });
  }
  record(env, later, "scheduled", { detail: { note: text, runAt: timing.dueAt } });
  return later;
}

/** A later change to the same setting wins: a permanent lock must not be lifted by an earlier timed one. True if it replaced a lift. */
export function supersedeLifts(env: RunEnv, by: Action, { server, id, work, checkpoints }: Target): boolean {
  const { actions, targets } = env.store;
  const applied = work.steps.filter((_, index) => checkpoints[index]?.done).map(({ name }) => name);
  let replaced = false;
  for (const claim of targets.claimsOn(server, id)) {
    const target =
      claim.state === "scheduled" && applied.includes(claim.liftStep ?? "") && targets.get(claim.actionId, claim.seq);
    if (!target) continue;
    replaced = true;
    const note = `Replaced by #${by.id}.`;
    targets.save({ ...target, state: "skipped", note });
    if (targets.anyWaiting(claim.actionId)) continue;
    const lift = actions.require(claim.actionId);
    finish(env, lift.id, {
      outcome: "cancelled",
      note,
      doc: [`– #${lift.id} (${titleOf(lift)}) is called off. ${note}`],
    });
  }
  return replaced;
}
