import { sentence, typed, where } from "../commands/kit/wording.js";
import { type Doc, type Line, quoted, strong } from "../render/doc.js";
import { count, moment, span } from "../render/units.js";
import type { Action, Plan } from "../store/records.js";
import type { Env } from "./env.js";
import { edit } from "./voice.js";

export type Planned = Action & { plan: Plan };

export function planned(action: Action): Planned {
  if (!action.plan) throw new Error(`action ${action.id} has no plan`);
  return action as Planned;
}

/** The heading under which a plan's files list its targets, so that they are accepted back as a list. */
export const targetColumn = (noun: string | undefined): string =>
  noun === "user" || noun === "room" ? `${noun}_id` : "target";

/** The approvals needed: a quorum that was raised since the plan was made applies to it too. */
export function quorumOf({ policy }: Env, plan: Plan): number {
  return plan.approvals > 0 ? Math.max(plan.approvals, policy.settings.approvals.required) : 0;
}

/** The voters who count under today's config. */
export function approversOf({ store, policy }: Env, { id, plan, requester }: Planned): string[] {
  const counts = (voter: string): boolean =>
    !policy.barredOn(voter, plan) && (voter !== requester || policy.settings.approvals.allowSelf);
  return store.votes.voters(id).filter(counts);
}

/** What is to be done, without the call to act. */
export function planDoc({ id, plan, createdAt }: Planned, mark: string): Doc {
  return [
    [`${mark} `, strong(`#${id} ${sentence(plan.verb, plan)}`), where(plan)],
    ...(plan.details as Doc),
    plan.reason && `Reason: ${quoted(plan.reason, 300)}`,
    plan.runAt !== undefined && `Runs at ${moment(plan.runAt, createdAt)}`,
  ];
}

export function promptDoc(env: Env, action: Planned): Doc {
  const { id, plan, requester, dueAt } = action;
  const { allowSelf, byReaction } = env.policy.settings.approvals;
  const approvers = approversOf(env, action);
  const needed = count(quorumOf(env, plan) - approvers.length, approvers.length > 0 ? "more approval" : "approval");
  const from = allowSelf ? "" : ` from someone other than ${requester}`;
  const ask = `${plan.warning ? `${plan.warning} ` : ""}Needs ${needed}${from} within ${span(Math.max(0, (dueAt ?? 0) - env.now()))}: `;
  return [
    ...planDoc(action, "⚠️"),
    approvers.length > 0 && `Approved by ${approvers.join(", ")} (${approvers.length} of ${quorumOf(env, plan)}).`,
    byReaction ? `${ask}✅ approve, ❌ cancel` : [ask, typed(`approve ${id}`), " or ", typed(`deny ${id}`)],
  ];
}

/** Replaces the prompt's call to act with how things stand, so that an old prompt never looks open. */
export function closePrompt(env: Env, action: Planned, mark: string, standing: Line): void {
  if (action.messageId === null || action.plan.approvals === 0) return;
  edit(env, action, action.messageId, "prompt", [...planDoc(action, mark), standing]);
}

export function approvedBy(env: Env, action: Planned): string {
  const approvers = approversOf(env, action);
  return approvers.length > 0 ? `Approved by ${approvers.join(", ")}.` : "";
}
