/** When a routine may run, and how far its standing approval reaches. */
import type { Plan, Routine, Subject } from "../../store/records.js";
import type { RulesEnv } from "../env.js";
import { planned } from "../planned.js";
import { approversOf, quorumOf } from "./quorum.js";
import { serversChanged } from "./servers-changed.js";

export function obstacleToRoutine(env: RulesEnv, { creator, terms }: Routine): string | undefined {
  if (env.policy.barredOn(creator, terms)) return `Its creator, ${creator}, no longer has the ${terms.role} role.`;
  return serversChanged(env, terms.servers);
}

/** Why a run's plan needs an approval of its own. Undefined if the routine's covers it. */
export function whyRunMustAsk(
  env: RulesEnv,
  routine: Routine,
  plan: Plan,
  targets: readonly Subject[],
): string | undefined {
  const { standing, servers } = routine.terms;
  if (!standing) return "It asks each time.";
  if (routine.state !== "active") return `The routine is ${routine.state}.`;
  if (plan.count > standing.maxTargets) return `That is more than the ${standing.maxTargets} that may run unasked.`;
  const approval = planned(env.store.actions.require(routine.approval));
  if (approversOf(env, approval).length < quorumOf(env, approval.plan)) {
    return "The approval that the routine was given no longer suffices.";
  }
  const isWider =
    Object.keys(plan.servers).some((slug) => !(slug in servers)) ||
    plan.clearance?.marked.some((id) => !standing.marked.includes(id)) ||
    targets.some(({ id }) => standing.rooms && !standing.rooms.includes(id));
  return isWider ? "It reaches further than what was approved." : undefined;
}
