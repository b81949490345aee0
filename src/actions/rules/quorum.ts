import type { Plan } from "../../store/records.js";
import type { RulesEnv } from "../env.js";
import type { Planned } from "../planned.js";

/** The approvals needed: a quorum that was raised since the plan was made applies to it too. */
export function quorumOf({ policy }: Pick<RulesEnv, "policy">, plan: Plan): number {
  return plan.approvals > 0 ? Math.max(plan.approvals, policy.settings.approvals.required) : 0;
}

export const approverNeeds = (plan: Plan): Plan => ({ ...plan, role: plan.approverRole ?? plan.role });

/** The voters who count under today's config. */
export function approversOf(
  { store, policy }: Pick<RulesEnv, "store" | "policy">,
  { id, plan, requester }: Planned,
): string[] {
  const counts = (voter: string): boolean =>
    !policy.barredOn(voter, approverNeeds(plan)) && (voter !== requester || policy.settings.approvals.allowSelf);
  return store.votes.voters(id).filter(counts);
}
