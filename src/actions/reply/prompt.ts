import { sentence, titleOf, typed, where } from "../../commands/kit/replies/wording.js";
import { clip, type Doc, type Line, strong, verbatim } from "../../render/doc.js";
import { count, date, moment, span } from "../../render/units.js";
import type { Plan } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { approverNeeds, approversOf, quorumOf } from "../rules/quorum.js";
import { callApprovers } from "./calls.js";
import { crossingPlans } from "./crossing-plans.js";
import { edit, laneOf, say } from "./messages.js";
import { react } from "./taps.js";

/** The heading under which a plan's files list its targets, so that they are accepted back as a list. */
export const targetColumn = (noun: string | undefined): string =>
  noun === "user" || noun === "room" ? `${noun}_id` : "target";

function reasonLines({ reason, publicReason, privateReason }: Plan): Doc {
  const label = publicReason ? "Public reason, which the rooms' members can read" : "Reason";
  return [reason && `${label}: ${verbatim(reason)}`, privateReason && `Private reason: ${verbatim(privateReason)}`];
}

/** What is to be done, without the call to act. */
export function planDoc({ id, plan, createdAt }: Planned, mark: string): Doc {
  const tooLong = `❗ Too long to show here. Read ${plan.attachment}, just above, before you approve.`;
  return [
    [`${mark} `, strong(`#${id} ${sentence(plan.verb, plan)}`), where(plan)],
    ...(plan.attachment ? [tooLong] : [...(plan.details as Doc), ...reasonLines(plan)]),
    plan.overdue && `❗ ${plan.overdue}`,
    plan.overdue && plan.details.length > 0 && `The details above are as of ${date(createdAt)}.`,
    plan.runAt !== undefined && `Runs at ${moment(plan.runAt, createdAt)}`,
  ];
}

export function promptDoc(env: ReplyEnv, action: Planned): Doc {
  const { id, plan, requester, dueAt } = action;
  const { allowSelf, byReaction } = env.policy.settings.approvals;
  const approvers = approversOf(env, action);
  const needed = count(quorumOf(env, plan) - approvers.length, approvers.length > 0 ? "more approval" : "approval");
  const other = allowSelf ? "" : ` from someone other than ${requester}`;
  const from = env.policy.barredOn(requester, approverNeeds(plan)) ? " from an admin" : other;
  const ask = `Needs ${needed}${from} within ${span(Math.max(0, (dueAt ?? 0) - env.now()))}: `;
  return [
    ...planDoc(action, "⚠️"),
    ...crossingPlans(env, action),
    plan.warning && [strong(plan.warning)],
    approvers.length > 0 && `Approved by ${approvers.join(", ")} (${approvers.length} of ${quorumOf(env, plan)}).`,
    byReaction ? `${ask}✅ approve, ❌ cancel` : [ask, typed(`approve ${id}`), " or ", typed(`deny ${id}`)],
  ];
}

/** Asks for approval. Reactions count on this message, and on no earlier one of the action's. */
export function postPrompt(env: ReplyEnv, action: Planned, { mention }: { mention: boolean }): void {
  const messageId = say(env, action, "prompt", promptDoc(env, action), { mention });
  env.store.actions.update(action.id, { messageId });
  if (env.policy.settings.approvals.byReaction) react(env, messageId, ["✅", "❌"], laneOf(action));
  callApprovers(env, action, messageId, mention);
}

/** Shrinks the prompt to how things stand and takes back its ✅ ❌, so that an old prompt never looks open. */
export function closePrompt(env: ReplyEnv, action: Planned, mark: string, standing: Line): void {
  if (action.messageId === null || action.plan.approvals === 0) return;
  edit(env, action, action.messageId, "prompt", [`${mark} #${action.id} ${clip(titleOf(action), 200)}`, standing]);
  env.store.outbox.withdrawReactions(action.messageId);
}

export function approvedBy(env: ReplyEnv, action: Planned): string {
  const approvers = approversOf(env, action);
  return approvers.length > 0 ? `Approved by ${approvers.join(", ")}.` : "";
}
