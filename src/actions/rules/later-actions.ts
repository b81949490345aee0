/** An undo asks the record who came after. Equal values prove nothing: someone may have meant them to stay. */

import { type Aspect, findDefinition } from "../../commands/kit/step.js";
import type { TargetKey } from "../../store/pipeline/touches.js";
import type { Action, Target } from "../../store/records.js";
import type { RulesEnv } from "../env.js";

const shareAStep = (one: Target, other: Target): boolean =>
  one.work.steps.some(({ name }) => other.work.steps.some((step) => step.name === name));

/** Undefined if it may bear on anything. */
function aspectsOf({ work: { steps } }: Target): Aspect[] | undefined {
  const aspects = steps.flatMap((step) => findDefinition(step)?.aspect ?? []);
  return steps.length > 0 && aspects.length === steps.length ? aspects : undefined;
}

/** Whether undoing `own` could work against what `later` did. In doubt, it could. */
function bearsOn({ actions }: RulesEnv["store"], later: Target, own: Target): boolean {
  if (shareAStep(own, later)) return true;
  if (actions.require(later.actionId).plan?.harmless) return false;
  const theirs = aspectsOf(later);
  const ours = aspectsOf(own);
  if (!theirs) return true;
  if (!ours) return !actions.require(own.actionId).plan?.harmless;
  return theirs.some((aspect) => ours.includes(aspect));
}

/** Another operator's command that was not run on this target, because it was already so. */
function confirmerOf({ actions, audit }: RulesEnv["store"], { actionId, server, id }: Target): Action | undefined {
  const { startedAt, requester } = actions.require(actionId);
  const confirmer = audit.lastConfirmation(server, id, startedAt ?? 0, requester);
  return confirmer === undefined ? undefined : actions.get(confirmer);
}

/**
 * The last action that touched a target after this one did, whether or not it changed anything. One that was undone or
 * lifted in turn does not count, nor does a change to something else, if that is cosmetic or of another aspect. An
 * undo of this one that did not get through may be tried again.
 */
export function laterAction({ store }: Pick<RulesEnv, "store">, key: TargetKey): Action | undefined {
  const own = store.targets.get(key.actionId, key.seq);
  const touches = store.touches.after(key);
  const reverted = new Set<number>();
  for (const { actionId, seq } of touches) {
    const action = store.actions.require(actionId);
    const target = store.targets.get(actionId, seq);
    if (!own || !target || reverted.has(actionId)) continue;
    if (action.plan?.undoes === key.actionId && target.state !== "done") continue;
    const reverts = action.plan?.undoes ?? action.plan?.lifts;
    if (reverts && target.state === "done" && touches.some((touch) => touch.actionId === reverts))
      reverted.add(reverts);
    else if (reverts === key.actionId || bearsOn(store, target, own)) return action;
  }
  return own && confirmerOf(store, own);
}

/**
 * The last raw `api` change to a target since a timed change. Other commands call a lift off as they run, but Steward
 * cannot tell what a raw one meant to stay.
 */
export function laterRawChange(
  { store }: Pick<RulesEnv, "store">,
  timed: number,
  { server, id }: Target,
): Action | undefined {
  const raw = store.touches.since(timed, server, id).find(({ actionId, seq }) => {
    const target = store.targets.get(actionId, seq);
    return target?.state !== "failed" && store.actions.require(actionId).command === "api";
  });
  return raw && store.actions.require(raw.actionId);
}

/** `already undone by #14`, `touched since by #13 of @anna:example.com`. */
export function describeLater({ id, plan, requester }: Action, earlier: number): string {
  if (plan?.undoes === earlier) return `already undone by #${id}`;
  return plan?.lifts === earlier ? `already lifted by #${id}` : `touched since by #${id} of ${requester}`;
}
