import { markOf, titleOf, typed, where } from "../../commands/kit/replies/wording.js";
import { definitionOf } from "../../commands/kit/step.js";
import { Refusal } from "../../language/refusal.js";
import { type Doc, quoted } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import type { ApproveEnv } from "../env.js";
import { type Planned, planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { drop } from "../reply/final-reply.js";
import { edit, say } from "../reply/messages.js";
import { approvedBy, closePrompt, promptDoc } from "../reply/prompt.js";
import { handedOverBy } from "../reply/taps.js";
import { approverNeeds, approversOf, quorumOf } from "../rules/quorum.js";
import { serversChanged } from "../rules/servers-changed.js";

/** A plan's way from `pending` to `running`. Every function here is called inside a transaction. */

const STATES: Record<Action["state"], string> = {
  received: "is still being prepared",
  pending: "is waiting for approval",
  scheduled: "is already approved and scheduled",
  running: "is already running",
  done: "is already done",
  partial: "has already run",
  failed: "has already run, and failed",
  unknown: "has already run",
  refused: "was refused",
  cancelled: "was cancelled",
  expired: "has expired; send the command again",
};

/** Why no approval would let the plan run. The config and the servers may have changed since it was made. */
function whyBarred(env: ApproveEnv, { plan, requester }: Planned): string | undefined {
  const changed = serversChanged(env, plan.servers);
  if (changed) return changed;
  // A lift only ends what was allowed at the time.
  if (plan.lifts || !env.policy.barredOn(requester, plan)) return undefined;
  return `${requester} no longer has the ${env.policy.roleFor(plan)} role.`;
}

/** Why the plan may no longer run as approved. */
function obstacle(env: ApproveEnv, action: Planned): string | undefined {
  const { plan } = action;
  const barred = whyBarred(env, action);
  if (barred || plan.lifts) return barred;
  const approvers = approversOf(env, action);
  if (approvers.length >= quorumOf(env, plan)) return undefined;
  const lapsed = env.store.votes.voters(action.id).filter((voter) => !approvers.includes(voter));
  const cause = lapsed.length > 0 ? `${lapsed.join(", ")} can no longer approve it` : "the config now asks for more";
  return `It no longer has the approvals that it needs: ${cause}.`;
}

/** Why a plan that waits will be refused, unless things change. A lift waits out a server that is disabled. */
export function obstacleAhead(env: ApproveEnv, action: Action): string | undefined {
  if (action.state === "pending") return whyBarred(env, planned(action));
  return action.state === "scheduled" && !action.plan?.lifts ? obstacle(env, planned(action)) : undefined;
}

/** Claims the plan for running. */
export function start(env: ApproveEnv, action: Planned): void {
  const why = obstacle(env, action);
  if (why) return drop(env, action, "refused", why);
  const { actions } = env.store;
  actions.update(action.id, { state: "running", startedAt: env.now(), runOrder: actions.nextRunOrder() });
  record(env, action, "started", { detail: { approvers: approversOf(env, action) } });
  env.wake();
}

/** The plan has all the approval that it needs: it starts, or waits for its time. */
export function proceed(env: ApproveEnv, action: Planned): void {
  const { id, plan } = action;
  if (plan.approvals > 0) env.store.actions.update(id, { awaitedSince: env.now() });
  if (plan.runAt === undefined || plan.runAt <= env.now()) return start(env, action);
  const when = `Scheduled for ${moment(plan.runAt, env.now())}.`;
  const doc = [`⏰ #${id} ${titleOf(action)}${where(plan)}`, when, ["To call it off: ", typed(`cancel ${id}`)]];
  const progressId = say(env, action, "progress", doc, { later: { runs: [id] } });
  env.store.actions.update(id, { state: "scheduled", dueAt: plan.runAt, isJob: true, progressId });
  record(env, action, "scheduled", { detail: { note: when } });
  closePrompt(env, action, markOf("scheduled"), `${approvedBy(env, action)} Scheduled.`);
  env.wake();
}

function showTally(env: ApproveEnv, action: Planned): void {
  if (action.messageId !== null) edit(env, action, action.messageId, "prompt", promptDoc(env, action));
}

function requireApprover({ policy }: ApproveEnv, { id, plan, requester }: Planned, voter: string): void {
  const needs = approverNeeds(plan);
  const barred = policy.barredOn(voter, needs);
  if (barred) throw new Refusal(`Approving #${id} ${policy.shortfall(voter, policy.roleFor(needs), barred)}`);
  if (voter === requester && !policy.settings.approvals.allowSelf) {
    throw new Refusal(`#${id} is your own request, so another operator must approve it.`);
  }
}

/** Nobody can approve what the room has not been shown. */
function requireShownWhole({ store }: ApproveEnv, { id, messageId }: Planned): void {
  const shortfall = messageId === null ? undefined : store.outbox.shortfall(messageId);
  if (shortfall === "stuck") {
    throw new Refusal(`The plan of #${id} had not reached this room in full. Approve it again once it has.`, "status");
  }
  if (shortfall === "cut") {
    throw new Refusal(`The plan of #${id} could not be shown in full, so it cannot be approved.`, `cancel ${id}`);
  }
}

export function vote(env: ApproveEnv, found: Action, voter: string, eventId: string): Doc {
  const { store } = env;
  const { id } = found;
  // After a crash the same command may be read again, with its vote already counted.
  if (store.votes.byEvent(eventId)) return [`✔ You approved #${id}.`];
  const handedOver = handedOverBy(env, found.messageId);
  if (handedOver) throw new Refusal(`#${id} has no plan to approve: an admin has to send the command.`, handedOver);
  if (found.state !== "pending") throw new Refusal(`#${id} ${STATES[found.state]}.`, "pending");
  if ((found.dueAt ?? 0) <= env.now()) throw new Refusal(`#${id} ${STATES.expired}.`);
  const action = planned(found);
  requireApprover(env, action, voter);
  requireShownWhole(env, action);
  const again = store.votes.voters(id).includes(voter);
  store.votes.add(id, voter, eventId);
  if (!again) record(env, action, "approved", { actor: voter });
  const missing = quorumOf(env, action.plan) - approversOf(env, action).length;
  if (missing <= 0) proceed(env, action);
  else if (!again) showTally(env, action);
  const rest = missing > 0 ? ` It needs ${count(missing, "more approval")}.` : "";
  return [`✔ You ${again ? "have already approved" : "approved"} #${id}.${rest}`];
}

/** The event that carried a vote is gone. A plan that has started is past withdrawing from. */
export function withdraw(env: ApproveEnv, eventId: string, by: string): void {
  const cast = env.store.votes.byEvent(eventId);
  const found = cast && env.store.actions.require(cast.actionId);
  if (!cast || (found?.state !== "pending" && found?.state !== "scheduled")) return;
  const action = planned(found);
  env.store.votes.remove(eventId);
  if (env.store.votes.voters(action.id).includes(cast.voter)) return;
  record(env, action, "withdrawn", { actor: by, detail: { voter: cast.voter } });
  if (action.state === "pending") showTally(env, action);
  else if (approversOf(env, action).length < quorumOf(env, action.plan)) {
    const how = by === cast.voter ? "withdrew their approval" : `removed the approval of ${cast.voter}`;
    env.store.actions.update(action.id, { stoppedBy: by });
    drop(env, action, "cancelled", `Cancelled: ${by} ${how}.`);
  }
}

/** Ends an open action, or marks a running one so that it starts no further step. */
export function halt(env: ApproveEnv, action: Action, by: string, why: string): void {
  if (action.finishedAt !== null || action.stoppedBy) return;
  record(env, action, "cancelled", { actor: by, detail: { note: why } });
  env.store.actions.update(action.id, { stoppedBy: by });
  if (action.state !== "running") drop(env, action, "cancelled", why);
}

/** Its one target's last step has been sent, and cannot be stopped. */
export function isPastStopping({ store }: ApproveEnv, { id, plan, state }: Action): boolean {
  const only = state === "running" && plan?.count === 1 ? store.targets.get(id, 0) : undefined;
  const last = only?.checkpoints[only.work.steps.length - 1];
  const lastStep = only?.work.steps.at(-1);
  const isSent = last?.sentAt !== undefined || Boolean(last?.task);
  return isSent && lastStep !== undefined && !definitionOf(lastStep).stoppable;
}

export function cancel(env: ApproveEnv, action: Action, by: string, reason?: string): Doc {
  const { id, plan, state } = action;
  if (env.store.routines.get(id)) throw new Refusal(`#${id} is a routine.`, `routine pause ${id}`);
  const [lift] = action.finishedAt === null ? [] : env.store.actions.liftsMadeBy(id);
  if (lift && !plan?.lifts) {
    const end = `#${lift.id} ends it at ${moment(lift.dueAt ?? 0, env.now())}`;
    throw new Refusal(`#${id} has run. ${end}: cancel that to keep it for good. Or take it back now.`, `undo ${id}`);
  }
  if (action.finishedAt !== null) throw new Refusal(`#${id} ${STATES[state].split(";")[0]}.`, `audit show ${id}`);
  const needs = plan ?? { role: "admin", servers: { [action.server ?? env.servers.default().slug]: "" } };
  const barred = by === action.requester ? undefined : env.policy.barredOn(by, needs);
  if (barred) throw new Refusal(`Cancelling #${id} ${env.policy.shortfall(by, env.policy.roleFor(needs), barred)}`);
  if (isPastStopping(env, action)) {
    throw new Refusal(`#${id} is already with the server, which cannot stop it. Its result will follow.`);
  }
  halt(env, action, by, `Cancelled by ${by}${reason ? `: ${quoted(reason, 200)}` : ""}.`);
  return [
    state === "running"
      ? `✔ Stopping #${id}. What is under way will finish, and a summary follows.`
      : `✔ Cancelled #${id}.`,
  ];
}
