import { titleOf, typed } from "../../commands/kit/replies/wording.js";
import { clip, type Doc, type Line } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import { isUnasked, type Planned } from "../planned.js";

const SHOWN = 2;
const TITLE_LENGTH = 100;

function warningOf(other: Action, now: number): Line {
  const plan = `⚠️ #${other.id} (${clip(titleOf(other), TITLE_LENGTH)})`;
  const standing =
    other.state === "pending" ? "still waits for approval" : `still runs at ${moment(other.dueAt ?? 0, now)}`;
  return [`${plan} ${standing}. To stop it: `, typed(`cancel ${other.id}`)];
}

/**
 * A change calls off no other plan for its targets, so its prompt and its result name those that are scheduled, and
 * those that someone else has asked for.
 */
export function crossingPlans(env: ReplyEnv, action: Planned): Doc {
  if (action.plan.harmless || isUnasked(action)) return [];
  const { actions, targets } = env.store;
  const plans = targets
    .plannedOver(action.id)
    .map((id) => actions.require(id))
    .filter(
      ({ plan, state, requester }) => !plan?.harmless && (state === "scheduled" || requester !== action.requester),
    );
  const rest = plans.slice(SHOWN);
  const list = rest.some(({ state }) => state === "scheduled") ? "job list" : "pending";
  return [
    ...plans.slice(0, SHOWN).map((other) => warningOf(other, env.now())),
    rest.length > 0 && [`${count(rest.length, "more plan")}: `, typed(list)],
  ];
}
