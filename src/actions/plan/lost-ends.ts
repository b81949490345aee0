import { isDeepStrictEqual } from "node:util";
import type { PlannedTarget } from "../../commands/kit/proposal.js";
import { few, moment } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import type { PlanEnv } from "../env.js";

/** The lift that this target's steps would call off, though they neither do its work nor bring an end of their own. */
function liftLostBy({ store }: PlanEnv, { server, id, steps, lift, undoes }: PlannedTarget): Action | undefined {
  if (lift || undoes) return undefined;
  for (const { actionId, seq, state, liftStep } of store.targets.claimsOn(server, id)) {
    const step = state === "scheduled" ? steps.find(({ name }) => name === liftStep) : undefined;
    if (!step) continue;
    const ending = store.targets.get(actionId, seq)?.work.steps[0];
    if (!isDeepStrictEqual(step.input, ending?.input)) return store.actions.require(actionId);
  }
  return undefined;
}

/** A prompt's warning that timed changes, such as a lock for an hour, would be left with no end. */
export function lostEnds(env: PlanEnv, targets: readonly PlannedTarget[]): string | undefined {
  if (!env.store.actions.inState("scheduled").some(({ plan }) => plan?.lifts)) return undefined;
  const lost = targets.flatMap((target) => {
    const lift = liftLostBy(env, target);
    return lift ? `${target.id} (was to end at ${moment(lift.dueAt ?? 0, env.now())})` : [];
  });
  return lost.length > 0 ? `❗ It will then have no end for ${few(lost, 3)}.` : undefined;
}
