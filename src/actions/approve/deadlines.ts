/** What happens to a plan when its time comes. Every function here is called inside a transaction. */
import { moment, span } from "../../render/units.js";
import type { ApproveEnv } from "../env.js";
import { type Planned, planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { drop } from "../reply/final-reply.js";
import { edit } from "../reply/messages.js";
import { closePrompt, postPrompt } from "../reply/prompt.js";
import { start } from "./approvals.js";

const LIFT_RECHECK_MS = 60_000;

/** What was right at its time (“We restart in 5 minutes”) may be wrong later than an approval may take. */
function askAgain(env: ApproveEnv, action: Planned, dueAt: number): void {
  const { store, policy } = env;
  const { id, plan, progressId } = action;
  const note = `Overdue: it was to run at ${moment(dueAt, env.now())}, and I could not run it then.`;
  closePrompt(env, action, "⌛", "Overdue, so I ask again below.");
  if (progressId !== null) edit(env, action, progressId, "progress", [`⌛ #${id} is overdue, so I ask again below.`]);
  store.votes.clear(id);
  record(env, action, "overdue", { detail: { note } });
  const asked = store.actions.update(id, {
    state: "pending",
    dueAt: env.now() + policy.settings.approvals.expiresAfter,
    progressId: null,
    plan: { ...plan, approvals: policy.settings.approvals.required, runAt: undefined, overdue: note },
  });
  postPrompt(env, planned(asked), { mention: true });
}

/** A lift always runs in the end, so it waits for a server that is disabled for now. */
function startLift(env: ApproveEnv, lift: Planned): void {
  const { servers, store } = env;
  const isDisabled = (slug: string): boolean => servers.roster.find(slug)?.status === "disabled";
  if (!Object.keys(lift.plan.servers).some(isDisabled)) return start(env, lift);
  store.actions.update(lift.id, { dueAt: env.now() + LIFT_RECHECK_MS });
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
