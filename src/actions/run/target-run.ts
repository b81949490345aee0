import { elsewhere } from "../../commands/kit/replies/server-flag.js";
import { definitionOf, Overtaken, StepFailure, UnknownOutcome } from "../../commands/kit/step.js";
import { PREFIX } from "../../language/message/utterance.js";
import type { Checkpoint, Step, Target, TargetState } from "../../store/records.js";
import { record } from "../reply/audit-trail.js";
import { explain } from "../reply/failures.js";
import { Barred } from "../rules/recheck.js";
import { isInterruption } from "../work-in-hand.js";
import { remarksOn } from "./result/run-summary.js";
import type { Surroundings } from "./step-context.js";
import { Halted, StepRun } from "./step-run.js";
import { settleEnd } from "./timed-changes.js";

type Ending = [state: TargetState, note?: string | undefined];

function howToCheck({ env, action }: Surroundings, { server, kind, id }: Target, step: Step): string {
  const check = definitionOf(step).check(step.input);
  const command = env.vocabulary.find(check?.split(" ") ?? [])?.command;
  const home = env.servers.enabled().find(({ slug }) => slug === server);
  if (!command || command.needs?.some((need) => !home?.offers(need))) return "The server's log will tell.";
  const advice = command.name === action.command && command.name !== "api" ? "To be sure, run it again" : "Check with";
  const flag = command.local ? "" : elsewhere(env, { slug: server }, kind === "user" ? id : undefined);
  return `${advice}: ${PREFIX} ${check}${flag}`;
}

function endingOf(around: Surroundings, target: Target, step: Step, checkpoint: Checkpoint, error: unknown): Ending {
  if (error instanceof Overtaken) return ["skipped", error.message];
  if (error instanceof UnknownOutcome) return ["unknown", `${error.message} ${howToCheck(around, target, step)}`];
  if (error instanceof StepFailure) checkpoint.retry = error.retry;
  return [
    "failed",
    error instanceof StepFailure ? error.message : explain(around.env, around.action.id, error).message,
  ];
}

function stoppedBefore(index: number, steps: number, cause: Halted | Barred): Ending {
  if (index === 0) return cause instanceof Barred ? ["skipped", cause.message] : ["cancelled"];
  const rest = cause instanceof Barred ? `: ${cause.message}` : ` of ${steps}.`;
  return ["partial", `Stopped before step ${index + 1}${rest}`];
}

function giveUp(step: Step, checkpoint: Checkpoint, [state, note]: Ending): void {
  const { doing } = definitionOf(step);
  checkpoint.givenUp = true;
  if (state === "skipped") checkpoint.remark = note;
  else checkpoint.problem = `${doing}${state === "unknown" ? ": outcome unknown." : " failed:"} ${note}`;
}

/** Returns how the target ends, if this step ends it. */
async function takeStep(
  around: Surroundings,
  target: Target,
  step: Step,
  checkpoint: Checkpoint,
): Promise<Ending | undefined> {
  const { env, action } = around;
  const { steps } = target.work;
  const index = steps.indexOf(step);
  const place = steps.length > 1 ? `Step ${index + 1} of ${steps.length}` : undefined;
  const report: Surroundings["report"] = (doing, lasting) =>
    around.report(place ? `${place}: ${doing}` : doing, lasting);
  const begun = checkpoint.done || checkpoint.sentAt !== undefined || checkpoint.task !== undefined;
  try {
    if (!begun && !step.cleanUp && env.store.actions.require(action.id).stoppedBy) throw new Halted();
    await new StepRun({ ...around, report }, target, step, checkpoint).run();
    return undefined;
  } catch (error) {
    if (isInterruption(error)) throw error;
    if (error instanceof Halted || error instanceof Barred) return stoppedBefore(index, steps.length, error);
    const [state, note] = endingOf(around, target, step, checkpoint, error);
    if (!step.optional) return [state, place ? `${place}: ${note}` : note];
    giveUp(step, checkpoint, [state, note]);
    return undefined;
  }
}

async function takeSteps(around: Surroundings, target: Target): Promise<Ending> {
  const { env } = around;
  const { steps } = target.work;
  let ending: Ending | undefined;
  for (const [index, step] of steps.entries()) {
    const checkpoint = target.checkpoints[index] ?? {};
    target.checkpoints[index] = checkpoint;
    if (checkpoint.givenUp) continue;
    if (ending && !(step.cleanUp && target.checkpoints[0]?.done)) continue;
    const early = await takeStep(around, target, step, checkpoint);
    if (early) ending = ending ? [early[0], `${ending[1]} ${early[1]}`] : early;
    else if (index < steps.length - 1) env.store.targets.save(target);
  }
  const problems = [...new Set(target.checkpoints.flatMap(({ problem }) => problem ?? []))];
  if (problems.length === 0) return ending ?? ["done"];
  if (ending) return [ending[0], [...problems, ending[1]].join(" ").trim()];
  return [target.checkpoints.some(({ done }) => done) ? "partial" : "failed", problems.join(" ")];
}

/** Even a step that changed nothing counts: whoever ordered it wants the target to stay so. */
function noteTouches({ env: { store }, action: { plan } }: Surroundings, target: Target): void {
  const { server, id, work, checkpoints } = target;
  if (plan.clearance?.effect === "message" || !checkpoints.some(({ done, sentAt }) => done || sentAt)) return;
  const alsoTouched = plan.clearance?.touches.map((subject) => subject.id) ?? [];
  store.touches.add(target, [id, ...alsoTouched]);
  const erased = work.steps.some((step, i) => checkpoints[i]?.done && definitionOf(step).erases?.(step.input));
  if (erased) store.touches.forgetValuesOf(server, id);
}

/** Runs what is left of one target's steps, and stores how it ended. */
export async function runTarget(around: Surroundings, seq: number): Promise<void> {
  const { env, action } = around;
  const target = env.store.targets.get(action.id, seq);
  if (target?.state !== "waiting") return;
  const [state, note = null] = await takeSteps(around, target);
  const ended = { ...target, state, note };
  env.store.db.transaction(() => {
    noteTouches(around, ended);
    settleEnd(env, action, ended);
    env.store.targets.save(ended);
    if (action.plan.noun)
      record(env, action, "target", {
        server: target.server,
        target: target.id,
        status: state,
        detail: { note: [note, ...remarksOn(target)].filter(Boolean).join(" ") || undefined },
      });
  });
}
