/** A write to several targets takes an admin. Its refusal says how a moderator gets there by themselves. */
import { isDeepStrictEqual } from "node:util";
import type { Invocation } from "../../commands/kit/invocation.js";
import type { PlannedTarget } from "../../commands/kit/proposal.js";
import { titleOf } from "../../commands/kit/replies/wording.js";
import { commandForOne } from "../../commands/reading/one-at-a-time.js";
import type { OwnWay } from "../../language/refusal.js";
import type { Action, Target } from "../../store/records.js";
import type { RulesEnv } from "../env.js";
import { inverseOf } from "./inverse.js";
import { laterAction } from "./later-actions.js";

/** How many of the first target's latest changes are looked at. */
const LOOK_BACK = 5;

function undoGives(env: RulesEnv, earlier: Target, { steps: [wanted] }: PlannedTarget): boolean {
  const restores = inverseOf(earlier)?.some(
    ({ name, input }) => name === wanted?.name && isDeepStrictEqual(input, wanted.input),
  );
  return Boolean(restores) && !laterAction(env, earlier);
}

function undoReachesAll(env: RulesEnv, action: Action, targets: readonly PlannedTarget[]): boolean {
  const left = new Map(targets.map((target) => [`${target.server} ${target.id}`, target]));
  for (const earlier of env.store.targets.of(action.id)) {
    const key = `${earlier.server} ${earlier.id}`;
    const target = left.get(key);
    if (target && undoGives(env, earlier, target)) left.delete(key);
  }
  return left.size === 0;
}

/** The undo that would do the same to all these targets, if the requester may send it. */
function byUndo(env: RulesEnv, targets: readonly PlannedTarget[], requester: string): OwnWay | undefined {
  const changes = env.store.audit.outcomes({ target: targets[0]?.id, changes: true }, undefined, LOOK_BACK);
  for (const { action: id } of changes) {
    const action = id === null ? undefined : env.store.actions.get(id);
    if (!action?.plan || action.finishedAt === null || env.policy.barredOn(requester, action.plan)) continue;
    if (undoReachesAll(env, action, targets))
      return { lead: `To take back all of #${id} (${titleOf(action)}): `, command: `undo ${id}` };
  }
  return undefined;
}

export function ownWaysTo(
  env: RulesEnv,
  invocation: Invocation,
  targets: readonly PlannedTarget[],
  requester: string,
): OwnWay[] {
  const single = targets[0] && commandForOne(invocation, targets[0]);
  const ways = [byUndo(env, targets, requester), single ? { lead: "For the first: ", command: single } : undefined];
  return ways.flatMap((way) => way ?? []);
}
