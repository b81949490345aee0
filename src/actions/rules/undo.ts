import pMap from "p-map";
import { isLocal } from "../../commands/kit/lookup.js";
import type { PlannedTarget, Proposal, Skipped } from "../../commands/kit/proposal.js";
import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { titleOf } from "../../commands/kit/replies/wording.js";
import { definitionOf } from "../../commands/kit/step.js";
import { userWord } from "../../language/ids.js";
import { Refusal, RoleTooLow } from "../../language/refusal.js";
import { date, few } from "../../render/units.js";
import { type Action, KEEP_DAYS, type Step, type Target } from "../../store/records.js";
import type { RulesEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { inverseOf, stillHolds } from "./inverse.js";
import { describeLater, laterAction } from "./later-actions.js";
import { serversChanged } from "./servers-changed.js";
import { Names, restoredValues } from "./undo-wording.js";
import { verbAlone } from "./verb-alone.js";

/** Enough for the few that a prompt shows under each cause. */
const NAMED_SKIPS = 30;
const AFTER_RESTORE =
  "I was restored from a backup since, so later actions may be missing from my record. Check this room for them first.";

/** Why a target of an action must be left as it is. Asked when its undo is planned, and again when that runs. */
export async function objectionToUndo(env: RulesEnv, target: Target): Promise<string | undefined> {
  const later = laterAction(env, target);
  if (later) return describeLater(later, target.actionId);
  const server = env.servers.get(target.server);
  if (target.kind !== "user" || !isLocal(target.id, server) || !server.offers("accounts")) return undefined;
  return (await server.use("accounts").find(target.id))?.deactivated ? "deactivated" : undefined;
}

/** A change that only moved an end time is undone by making it again, with the former end. */
export function undoStepsOf(target: Target): Step[] | undefined {
  const inverse = inverseOf(target);
  return inverse?.length === 0 && target.checkpoints[0]?.replacedEnd ? target.work.steps : inverse;
}

/** An erasure has dropped what was kept for this target. */
const isForgotten = ({ work }: Target): boolean => work.steps.length === 0;

async function whyLeftAlone(env: RulesEnv, target: Target, steps: readonly Step[]): Promise<string | undefined> {
  if (isForgotten(target)) return "erased since";
  const objection = await objectionToUndo(env, target);
  if (objection) return objection;
  const end = target.checkpoints[0]?.replacedEnd;
  if (end && end.at <= env.now() && inverseOf(target)?.length) return `it would have ended at ${date(end.at)}`;
  const server = env.servers.get(target.server);
  const holds = await Promise.all(steps.map(({ onlyIf }) => !onlyIf || stillHolds(env, server, onlyIf)));
  return holds.every(Boolean) ? undefined : "changed since";
}

function requireUndoable(env: RulesEnv, action: Action, requester: string): Planned {
  const { id, plan } = action;
  if (action.finishedAt === null) throw new Refusal(`#${id} has not ended yet.`, `cancel ${id}`);
  if (!plan || action.startedAt === null) throw new Refusal(`#${id} changed nothing, so there is nothing to undo.`);
  if (env.store.pruning.covers(action)) {
    const gone = `what undo needs is kept for ${KEEP_DAYS} days`;
    throw new Refusal(`#${id} is too old to undo: ${gone}.`, `audit show ${id}`);
  }
  const barred = env.policy.barredOn(requester, plan);
  if (barred)
    throw new RoleTooLow(`Undoing #${id} ${env.policy.shortfall(requester, env.policy.roleFor(plan), barred)}`);
  const changed = serversChanged(env, plan.servers, `#${id}`);
  if (changed) throw new Refusal(changed);
  return { ...action, plan };
}

/** A user's card shows changes made outside Steward too, and offers to reverse what is in force. */
function commandToLookAt(env: RulesEnv, { plan }: Action, target: string): string {
  const [slug, another] = Object.keys(plan?.servers ?? {});
  if (target.startsWith("@"))
    return `user show ${userWord(target)}${slug && !another ? elsewhere(env, { slug }, target) : ""}`;
  const isId = target.includes(":") || target.startsWith("!");
  return `audit list --target ${isId ? "" : "="}${target}`;
}

/** The command that reverses a single change which has no inverse. */
function oppositeOf({ store }: RulesEnv, { id, plan }: Action): string | undefined {
  const [step] = (plan?.noun ? undefined : store.targets.get(id, 0))?.work.steps ?? [];
  return step && definitionOf(step).opposite?.(step.input);
}

function nothingToUndo(env: RulesEnv, action: Action, skipped: readonly Skipped[], irreversible: boolean): Refusal {
  const { id } = action;
  const [first] = skipped;
  if (first) {
    const causes = few(
      skipped.map((target) => `${target.title ?? target.id} (${target.why})`),
      3,
    );
    return new Refusal(`#${id} is not undone. Left alone: ${causes}.`, commandToLookAt(env, action, first.id));
  }
  if (irreversible) {
    const opposite = oppositeOf(env, action);
    const cause = opposite ? "another command reverses it" : "it has no inverse";
    return new Refusal(`#${id} (${titleOf(action)}) cannot be undone: ${cause}.`, opposite);
  }
  const [lift] = env.store.actions.liftsMadeBy(id);
  if (lift) return new Refusal(`#${id} only set an end time. To have none, cancel #${lift.id}.`, `cancel ${lift.id}`);
  return new Refusal(`#${id} changed nothing, so there is nothing to undo.`);
}

/** Never an earlier change than the last: whoever asks for no number means that one. */
export function lastUndoable({ store }: RulesEnv, requester: string): Action | undefined {
  const last = store.actions.lastChangeBy(requester);
  for (const target of last ? store.targets.of(last.id) : []) {
    if (undoStepsOf(target)?.length) return last;
  }
  return undefined;
}

export async function proposeUndo(env: RulesEnv, action: Action, requester: string): Promise<Proposal> {
  if (env.store.routines.get(action.id)) {
    throw new Refusal(
      `#${action.id} is a routine. Each of its runs has its own number.`,
      `routine remove ${action.id}`,
    );
  }
  const { id, plan, startedAt } = requireUndoable(env, action, requester);
  const targets: PlannedTarget[] = [];
  const skipped: Skipped[] = [];
  const names = new Names(env.servers);
  const titleFor = async (target: Target): Promise<string | undefined> => {
    if (target.kind !== "room" || skipped.length >= NAMED_SKIPS) return undefined;
    return plan.noun ? names.title(target) : plan.object;
  };
  let irreversible = false;
  const consider = async (target: Target): Promise<void> => {
    const steps = undoStepsOf(target);
    irreversible ||= steps === undefined;
    if (!steps || (steps.length === 0 && !isForgotten(target))) return;
    const { server, kind, seq, work, checkpoints } = target;
    const why = await whyLeftAlone(env, target, steps);
    const undoes = { seq, end: checkpoints[0]?.replacedEnd };
    if (why) skipped.push({ id: target.id, title: await titleFor(target), why });
    else targets.push({ server, kind, id: target.id, owner: work.owner, steps, undoes });
  };
  await pMap(env.store.targets.of(id), consider, { concurrency: env.policy.settings.bulk.concurrency });
  if (targets.length === 0) throw nothingToUndo(env, action, skipped, irreversible);
  targets.sort((a, b) => (a.undoes?.seq ?? 0) - (b.undoes?.seq ?? 0));

  const [only, another] = targets;
  if (plan.noun && only && !another) only.name = (await names.room(only))?.name;

  const what = plan.undoes ? "an undo" : verbAlone(plan).replace(/^./, (initial) => initial.toLowerCase());
  const isBlind = !env.store.touches.areCompleteSince(startedAt ?? 0);
  return {
    verb: `Undo #${id} (${what}) for`,
    did: `Undid #${id} (${what}) for`,
    object: plan.noun ? undefined : plan.object,
    noun: plan.noun,
    targets,
    skipped,
    namesTargets: true,
    undoes: id,
    role: plan.role,
    approverRole: isBlind ? "admin" : undefined,
    warning: isBlind ? AFTER_RESTORE : undefined,
    governs: plan.governs,
    destructive: plan.destructive || isBlind,
    effect: plan.harmless ? "cosmetic" : undefined,
    forAdmins: plan.clearance ? plan.clearance.forAdmins : plan.role === "admin",
    details: async (kept) => [
      `Back to before #${id}:`,
      ...(await restoredValues(kept, plan.noun !== undefined, names)),
    ],
  };
}
