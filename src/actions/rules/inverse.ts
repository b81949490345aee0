import { isDeepStrictEqual } from "node:util";
import { definitionOf } from "../../commands/kit/step.js";
import { Refusal } from "../../language/refusal.js";
import type { Server } from "../../servers/server.js";
import type { Step, Target } from "../../store/records.js";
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
