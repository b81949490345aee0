/** After a lost answer or a crash, a step is sent again only if that can do no harm. */
import {
  definitionOf,
  type Started,
  type StepContext,
  StepFailure,
  type StepResult,
  UnknownOutcome,
} from "../../commands/kit/step.js";
import { Refusal } from "../../language/refusal.js";
import { ServerError } from "../../servers/errors.js";
import type { Step, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import { stateOf } from "../rules/inverse.js";
import { isTransient } from "./outage.js";

/** A try that may have reached the server, and may land at any moment. */
interface LostTry {
  context: StepContext;
  target: Target;
  step: Step;
  sentAt: number;
}

type Effect = StepResult | Started;

/** A request whose answer was lost may still be on its way through the server. */
const RECOVERY_WAITS_MS = [0, 500, 1_500];

/** The server or the step said no, as opposed to a fault that may pass. */
const isRefusal = (error: unknown): boolean =>
  error instanceof ServerError ? !isTransient(error) : error instanceof Refusal || error instanceof StepFailure;

async function lookForEffect(env: RunEnv, { context, target, step, sentAt }: LostTry): Promise<Effect | "absent"> {
  const { recover, reversible } = definitionOf(step);
  if (!recover) {
    const state = await stateOf(env, context.server, step);
    return reversible?.isMet?.(step.input, state) ? {} : "absent";
  }
  const found = await recover(context, step.input, sentAt);
  if (!found) return "absent";
  // The newest task on a target may be an earlier action's, which says nothing about this one.
  const isStale = "task" in found && env.store.targets.hasFollowed(target.server, target.id, found.task);
  return isStale ? "absent" : found;
}

async function awaitEffect(env: RunEnv, lost: LostTry): Promise<Effect | "absent" | "unreadable"> {
  const { recover, reversible } = definitionOf(lost.step);
  if (!recover && !reversible?.isMet) return "unreadable";
  let found: Effect | "absent" | "unreadable" = "unreadable";
  for (const wait of RECOVERY_WAITS_MS) {
    if (wait > 0) await env.work.pause(wait);
    found = await lookForEffect(env, lost).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      return "unreadable" as const;
    });
    if (typeof found === "object") break;
  }
  return found;
}

export async function takeUp(env: RunEnv, lost: LostTry, resend: () => Promise<Effect>): Promise<Effect> {
  const { recover, repeatable } = definitionOf(lost.step);
  if (!repeatable) {
    const found = await awaitEffect(env, lost);
    if (typeof found === "object") return found;
    throw new UnknownOutcome(
      "The request may have reached the server, but no answer came back, and it is not safe to repeat.",
    );
  }
  try {
    return (await recover?.(lost.context, lost.step.input, lost.sentAt)) ?? (await resend());
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // The earlier try may be the very reason for the refusal: "it already exists".
    const found = await awaitEffect(env, lost);
    if (typeof found === "object") return found;
    if (found === "absent" || !(error instanceof ServerError)) throw error;
    throw new UnknownOutcome(`An earlier try may have worked, and the next was refused: ${error.message}`);
  }
}
