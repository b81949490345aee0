/** What happens to a plan when its time comes. Every function here is called inside a transaction. */

import { typed } from "../../commands/kit/replies/wording.js";
import { type Doc, items } from "../../render/doc.js";
import { moment, number, span } from "../../render/units.js";
import type { Action, Plan } from "../../store/records.js";
import { CLOCK_LEEWAY_MS } from "../../time/clock-leeway.js";
import type { ApproveEnv } from "../env.js";
import { isInDoubt, type Planned, planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { drop } from "../reply/final-reply.js";
import { edit } from "../reply/messages.js";
import { closePrompt, postPrompt } from "../reply/prompt.js";
import { start } from "./approvals.js";

const DISABLED_RECHECK_MS = 60_000;
const REPLACEMENT_RECHECK_MS = 1_000;
/** How long a command that is still being planned can hold up a lift. */
const PLANNING_GRACE_MS = 30_000;
const TARGETS_SHOWN = 20;
const MAY_BE_RENEWED =
  "I was restored from a backup, so I cannot tell whether this was renewed since. Check this room first.";

/** Votes from before count for nothing: the plan is approved afresh, as `changes` leave it, or expires. */
function askForApproval(env: ApproveEnv, { id, plan }: Planned, changes: Partial<Plan>): void {
  const { store, policy } = env;
  const { required, expiresAfter } = policy.settings.approvals;
  store.votes.clear(id);
  const asked = store.actions.update(id, {
    state: "pending",
    dueAt: env.now() + expiresAfter,
    progressId: null,
    plan: { ...plan, ...changes, approvals: required },
  });
  postPrompt(env, planned(asked), { mention: true });
}

/** What was right at its time (“We restart in 5 minutes”) may be wrong later than an approval may take. */
function askAgain(env: ApproveEnv, action: Planned, dueAt: number): void {
  const { id, progressId } = action;
  const note = `Overdue: it was to run at ${moment(dueAt, env.now())}, and I could not run it then.`;
  closePrompt(env, action, "⌛", "Overdue, so I ask again below.");
  if (progressId !== null) edit(env, action, progressId, "progress", [`⌛ #${id} is overdue, so I ask again below.`]);
  record(env, action, "overdue", { detail: { note } });
  askForApproval(env, action, { runAt: undefined, overdue: note });
}

/** A bulk lift's title does not say whom it would free. */
function targetsLeft({ store }: ApproveEnv, { id, plan }: Planned): Doc {
  if (!plan.noun) return [];
  const ids = Array.from(store.targets.of(id, { state: "waiting" }), (target) => target.id);
  const rest = ids.length - TARGETS_SHOWN;
  return [
    items([
      ...ids.slice(0, TARGETS_SHOWN),
      rest > 0 && [`and ${number(rest)} more: `, typed(`audit show ${plan.lifts}`)],
    ]),
  ];
}

function askToLift(env: ApproveEnv, lift: Planned): void {
  record(env, lift, "overdue", { detail: { note: "It is from before a restore, so it needs approval." } });
  askForApproval(env, lift, { details: [...targetsLeft(env, lift)], warning: MAY_BE_RENEWED });
}

/** A change can call off only a lift that has not started. Until a command is planned, its targets are not known. */
function mayBeReplaced({ store, vocabulary, now }: ApproveEnv, lift: Planned): boolean {
  const mayStartAChange = ({ command, createdAt }: Action): boolean => {
    if (now() - createdAt >= PLANNING_GRACE_MS) return false;
    return command === "approve" || vocabulary.find(command.split(" "))?.command.type === "change";
  };
  return store.actions.inState("received").some(mayStartAChange) || store.targets.isAboutToBeReplaced(lift.id);
}

/** A lift is never too late, so it waits: for a server that is disabled for now, and for changes given before it. */
function startLift(env: ApproveEnv, lift: Planned): void {
  const { servers, store } = env;
  const isDisabled = (slug: string): boolean => servers.roster.find(slug)?.status === "disabled";
  const putOff = (ms: number): void => void store.actions.update(lift.id, { dueAt: env.now() + ms });
  if (Object.keys(lift.plan.servers).some(isDisabled)) putOff(DISABLED_RECHECK_MS);
  else if (mayBeReplaced(env, lift)) putOff(REPLACEMENT_RECHECK_MS);
  else if (isInDoubt(lift)) askToLift(env, lift);
  else start(env, lift);
}

/** A prompt made while the clock was far ahead would stay open until that date. */
export function keepExpiriesInReach({ store, policy, now }: ApproveEnv): void {
  const dueAt = now() + policy.settings.approvals.expiresAfter;
  for (const { id } of store.actions.pendingBeyond(dueAt + CLOCK_LEEWAY_MS)) store.actions.update(id, { dueAt });
}

/** A pending plan's time is up, or a scheduled plan's has come. */
export function fallDue(env: ApproveEnv, action: Planned): void {
  const { expiresAfter } = env.policy.settings.approvals;
  const dueAt = action.dueAt ?? env.now();
  if (action.state === "pending") drop(env, action, "expired", `Expired: not approved within ${span(expiresAfter)}.`);
  else if (action.plan.lifts) startLift(env, action);
  else if (env.now() - dueAt > expiresAfter) askAgain(env, action, dueAt);
  else start(env, action);
}
