import { titleOf, typed } from "../../../commands/kit/replies/wording.js";
import type { Doc } from "../../../render/doc.js";
import { count, moment } from "../../../render/units.js";
import type { RunEnv } from "../../env.js";
import { isUnasked, type Planned } from "../../planned.js";

const SHOWN = 2;

/** A change does not call off what was scheduled for its targets, so whoever made it is told what will still happen. */
export function stillPlanned(env: RunEnv, action: Planned): Doc {
  if (action.plan.harmless || isUnasked(action)) return [];
  const { actions, targets } = env.store;
  const plans = targets
    .scheduledOver(action.id)
    .map((id) => actions.require(id))
    .filter(({ plan }) => !plan?.harmless);
  return [
    ...plans.slice(0, SHOWN).map((other) => {
      const when = moment(other.dueAt ?? 0, env.now());
      return [`⚠️ #${other.id} (${titleOf(other)}) still runs at ${when}. To stop it: `, typed(`cancel ${other.id}`)];
    }),
    plans.length > SHOWN && [`${count(plans.length - SHOWN, "more plan")}: `, typed("job list")],
  ];
}
