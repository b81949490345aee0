import type { Action, Plan } from "../store/records.js";

export type Planned = Action & { plan: Plan };

export function planned(action: Action): Planned {
  if (!action.plan) throw new Error(`action ${action.id} has no plan`);
  return action as Planned;
}

/** A routine's run on its standing approval. */
export const isUnasked = ({ routine, plan }: Planned): boolean => routine !== null && plan.approvals === 0;
