import type { Action, Plan } from "../store/records.js";

export type Planned = Action & { plan: Plan };

export function planned(action: Action): Planned {
  if (!action.plan) throw new Error(`action ${action.id} has no plan`);
  return action as Planned;
}

/** A routine's run on its standing approval. */
export const isUnasked = ({ routine, plan }: Planned): boolean => routine !== null && plan.approvals === 0;

/** A lift from before a restore. What it ends may have been renewed in the lost time, so it alone needs approval. */
export const isInDoubt = ({ plan }: Planned): boolean => plan.lifts !== undefined && plan.approvals > 0;
