/**
 * A timed change (`lock --for`) ends by a lift: a scheduled action of its own. A target joins its lift in the
 * transaction that ends its run, so every later change finds that lift and can replace it.
 */
import { sentence, titleOf } from "../../commands/kit/replies/wording.js";
import { count } from "../../render/units.js";
import type { Action, End, Plan, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import { isInDoubt, type Planned, planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { finish } from "../reply/final-reply.js";
import { inverseOf } from "../rules/inverse.js";

const MINUTE = 60_000;
/** After these, a failed lift is tried once a day until someone cancels it. */
const RETRY_WAITS_MS = [MINUTE, 5 * MINUTE, 30 * MINUTE, 180 * MINUTE];
const LAST_RETRY_WAIT_MS = 1_440 * MINUTE;

function openLift(env: RunEnv, maker: Planned, { verb, did, at }: End): Planned {
  const { noun, object, role, servers, harmless, lifts = maker.id, failures = 0 } = maker.plan;
  const plan: Plan = {
    version: 1,
    ...{ verb, did, noun, object, role, servers, harmless, lifts },
    tail: `as #${lifts}'s time is up`,
    count: 0,
    destructive: false,
    approvals: 0,
    details: [],
    madeBy: maker.id,
    failures: maker.plan.lifts ? failures + 1 : 0,
  };
  const { roomId, replyTo, thread, requester, command, server } = maker;
  const text = sentence(verb, plan);
  const origin = { roomId, replyTo, thread, requester, command, server, text };
  const lift = env.store.actions.add({ ...origin, plan, createdAt: env.now(), state: "scheduled", isJob: true });
  record(env, lift, "scheduled", { detail: { note: text, runAt: at } });
  return planned(lift);
}

/** The targets of one action share a lift, due when the last of them is. An undo has one for each end that it brings back. */
function scheduleEnd(env: RunEnv, maker: Planned, target: Target, end: End): void {
  const { actions, targets } = env.store;
  const shared = actions.liftsMadeBy(maker.id).find(({ dueAt }) => !maker.plan.undoes || dueAt === end.at);
  const { id, plan } = shared ? planned(shared) : openLift(env, maker, end);
  targets.add({ ...target, actionId: id, seq: plan.count, work: { steps: end.steps } });
  const total = plan.count + 1;
  const object = plan.noun ? count(total, plan.noun) : plan.object;
  actions.update(id, { plan: { ...plan, count: total, object }, dueAt: end.at });
  env.wake();
}

interface Waiting {
  lift: Planned;
  target: Target;
}

/** The lift that waits to reverse a setting which this target's steps have just made. */
function waitingLift({ store }: RunEnv, { server, id, work, checkpoints }: Target): Waiting | undefined {
  const applied = work.steps.filter((_, index) => checkpoints[index]?.done).map(({ name }) => name);
  const claim = store.targets
    .claimsOn(server, id)
    .find(({ state, liftStep }) => (state === "scheduled" || state === "pending") && applied.includes(liftStep ?? ""));
  const target = claim && store.targets.get(claim.actionId, claim.seq);
  return target && { lift: planned(store.actions.require(target.actionId)), target };
}

/** Returns the end that an undo may bring back, which one in doubt is not. */
function callOff(env: RunEnv, { lift, target }: Waiting, by: Action): End | undefined {
  const note = `Replaced by #${by.id}.`;
  env.store.targets.save({ ...target, state: "skipped", note });
  if (!env.store.targets.anyWaiting(lift.id)) {
    finish(env, lift.id, {
      outcome: "cancelled",
      note,
      doc: [`– #${lift.id} (${titleOf(lift)}) is called off. ${note}`],
    });
  }
  if (isInDoubt(lift)) return undefined;
  return { at: lift.dueAt ?? 0, verb: lift.plan.verb, did: lift.plan.did, steps: target.work.steps };
}

function endWanted({ lift }: Plan, { work }: Target, now: number): End | undefined {
  if (!lift || !work.lift) return work.undoes?.end;
  return { at: now + lift.afterMs, verb: lift.verb, did: lift.did, steps: work.lift };
}

function retryLift(env: RunEnv, lift: Planned, target: Target): void {
  const { verb, did, failures = 0 } = lift.plan;
  const at = env.now() + (RETRY_WAITS_MS[failures] ?? LAST_RETRY_WAIT_MS);
  scheduleEnd(env, lift, target, { at, verb, did, steps: target.work.steps });
}

/**
 * Settles when the change just made to a target ends. The later change wins, except that a bulk one never shortens
 * what it finds, and no timed one puts an end to what had none.
 */
export function settleEnd(env: RunEnv, action: Planned, target: Target): void {
  const { plan } = action;
  if (plan.lifts) {
    if (["failed", "partial", "unknown"].includes(target.state)) retryLift(env, action, target);
    return;
  }
  const [first] = target.checkpoints;
  if (!first || !target.checkpoints.some(({ done }) => done)) return;
  const waiting = waitingLift(env, target);
  const end = endWanted(plan, target, env.now());
  const formerEnd = waiting?.lift.state === "scheduled" ? waiting.lift.dueAt : null;
  if (end && plan.lift && !waiting && inverseOf(target)?.length === 0) first.permanent = true;
  else if (end && plan.lift && plan.noun && (formerEnd ?? 0) > end.at) first.keptLaterEnd = true;
  else {
    if (waiting) first.replacedEnd = callOff(env, waiting, action);
    if (end) scheduleEnd(env, action, target, end);
  }
}
