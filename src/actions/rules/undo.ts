import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import type { PlannedTarget, Proposal, Skipped } from "../../commands/kit/proposal.js";
import { definitionOf } from "../../commands/kit/step.js";
import { titleOf } from "../../commands/kit/wording.js";
import { Refusal } from "../../language/refusal.js";
import type { Server } from "../../servers/server.js";
import type { Action, Step, Target } from "../../store/records.js";
import type { RulesEnv } from "../env.js";

/** What a reversible step reads, as it would come back from the database. */
export async function stateOf({ servers }: RulesEnv, server: Server, step: Step): Promise<unknown> {
  const state = await definitionOf(step).reversible?.read({ server, servers }, step.input);
  return JSON.parse(JSON.stringify(state ?? null));
}

export async function stillHolds(
  env: RulesEnv,
  server: Server,
  { step, state }: NonNullable<Step["onlyIf"]>,
): Promise<boolean> {
  try {
    return isDeepStrictEqual(await stateOf(env, server, step), state);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** The steps that would restore a target: none if nothing changed, undefined if some change has no inverse. */
export function inverseOf({ work, checkpoints }: Target): Step[] | undefined {
  const inverse: Step[] = [];
  for (const [index, step] of work.steps.entries()) {
    const { done, before, after } = checkpoints[index] ?? {};
    if (!done) continue;
    if (step.cleanUp) return undefined;
    const { reversible } = definitionOf(step);
    if (!reversible || !before || !after) return undefined;
    if (isDeepStrictEqual(before.state, after.state)) continue;
    inverse.unshift({
      ...reversible.restore(step.input, before.state),
      onlyIf: { step: { name: step.name, input: step.input }, state: after.state },
    });
  }
  return inverse;
}

export async function proposeUndo(env: RulesEnv, action: Action, requester: string): Promise<Proposal> {
  const { id, plan } = action;
  if (action.finishedAt === null) throw new Refusal(`#${id} has not ended yet.`, `cancel ${id}`);
  if (!plan || action.startedAt === null) throw new Refusal(`#${id} changed nothing, so there is nothing to undo.`);
  const barred = env.policy.barredOn(requester, plan);
  if (barred) throw new Refusal(`Undoing #${id} ${env.policy.shortfall(requester, plan.role, barred)}`);
  const replaced = Object.keys(plan.servers).find((slug) => env.servers.get(slug).fingerprint !== plan.servers[slug]);
  if (replaced) throw new Refusal(`${replaced} is no longer the server that #${id} ran on.`);

  const targets: PlannedTarget[] = [];
  const skipped: Skipped[] = [];
  let irreversible = false;
  const consider = async (target: Target): Promise<void> => {
    const steps = inverseOf(target);
    irreversible ||= steps === undefined;
    if (!steps?.length) return;
    const server = env.servers.get(target.server);
    const holds = await Promise.all(steps.map(({ onlyIf }) => !onlyIf || stillHolds(env, server, onlyIf)));
    if (holds.every(Boolean)) targets.push({ server: target.server, kind: target.kind, id: target.id, steps });
    else skipped.push({ id: target.id, why: "changed since" });
  };
  await pMap(env.store.targets.of(id), consider, { concurrency: env.policy.settings.bulk.concurrency });

  if (targets.length === 0) {
    if (skipped.length > 0)
      throw new Refusal(
        `What #${id} set has changed since, so it is not undone.`,
        `audit list --target ${skipped[0]?.id}`,
      );
    if (irreversible) throw new Refusal(`#${id} (${titleOf(action)}) cannot be undone: it has no inverse.`);
    throw new Refusal(`#${id} changed nothing, so there is nothing to undo.`);
  }
  const what = plan.verb.toLowerCase().replace(/ (of|for|in|to)$/, "");
  return {
    verb: `Undo #${id} (${what}) for`,
    did: `Undid #${id} (${what}) for`,
    object: plan.noun ? undefined : plan.object,
    noun: plan.noun,
    targets,
    skipped,
    role: plan.role,
    governs: plan.governs,
    destructive: plan.destructive,
    effect: plan.harmless ? "cosmetic" : undefined,
    details: () => [`Restores what was there before #${id}: ${titleOf(action)}`],
  };
}
