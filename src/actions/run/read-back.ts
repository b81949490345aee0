/** Effects that a server can show for many targets in one list are read back together, before the run's result. */
import { definitionOf } from "../../commands/kit/step.js";
import { ServerError } from "../../servers/errors.js";
import type { Step, Target } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";

/** A worker that answers reads hears of a change a moment after it is made. */
export const READ_BACK_WAIT_MS = 500;

const UNREAD = "The server accepted it, but it could not be read back.";
export const READS_AS_IT_WAS = "The server accepted the change, but it reads back as it was.";

/** A step that is done, by its target and its place there. */
interface Effect {
  seq: number;
  index: number;
  step: Step;
}

/** By the name of the step. */
function effectsOn({ store }: RunEnv, action: Planned, server: string): Map<string, Effect[]> {
  const groups = new Map<string, Effect[]>();
  for (const { seq, work, checkpoints } of store.targets.of(action.id, { server })) {
    for (const [index, step] of work.steps.entries()) {
      if (!checkpoints[index]?.done || !definitionOf(step).readBack) continue;
      const group = groups.get(step.name) ?? [];
      group.push({ seq, index, step });
      groups.set(step.name, group);
    }
  }
  return groups;
}

async function unmetAmong(env: RunEnv, server: string, effects: Effect[]): Promise<Effect[]> {
  const [first] = effects;
  const inputs = effects.map(({ step }) => step.input);
  const shown = first && (await definitionOf(first.step).readBack?.(env.servers.inspect(server), inputs));
  return effects.filter((_, i) => !shown?.[i]);
}

/** What the server shows of such a target says nothing about this action. */
function isOvertaken({ store }: RunEnv, target: Target): boolean {
  const begun = store.targets
    .claimsOn(target.server, target.id)
    .some(({ actionId, seq }) => store.targets.get(actionId, seq)?.checkpoints.length);
  return begun || store.touches.after(target).length > 0;
}

function markUnmet(env: RunEnv, action: Planned, { seq, index }: Effect): void {
  const target = env.store.targets.get(action.id, seq);
  if (!target || isOvertaken(env, target)) return;
  const checkpoints = target.checkpoints.with(index, { ...target.checkpoints[index], done: false, remark: undefined });
  const state = checkpoints.some(({ done }) => done) ? "partial" : "failed";
  const note = [target.note, READS_AS_IT_WAS].filter(Boolean).join(" ");
  env.store.targets.save({ ...target, checkpoints, state, note });
  if (action.plan.noun)
    record(env, action, "target", { server: target.server, target: target.id, status: state, detail: { note } });
}

function markUnread({ store }: RunEnv, action: Planned, { seq, index }: Effect): void {
  const target = store.targets.get(action.id, seq);
  if (!target) return;
  const checkpoints = target.checkpoints.with(index, { ...target.checkpoints[index], remark: UNREAD });
  store.targets.save({ ...target, checkpoints });
}

async function readBackGroup(env: RunEnv, action: Planned, server: string, effects: Effect[]): Promise<void> {
  let doubtful = effects;
  let mark = markUnmet;
  try {
    doubtful = await unmetAmong(env, server, doubtful);
    if (doubtful.length === 0) return;
    await env.work.pause(READ_BACK_WAIT_MS);
    doubtful = await unmetAmong(env, server, doubtful);
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    mark = markUnread;
  }
  env.store.db.transaction(() => {
    for (const effect of doubtful) mark(env, action, effect);
  });
}

export async function readBackAll(env: RunEnv, action: Planned): Promise<void> {
  for (const server of Object.keys(action.plan.servers)) {
    for (const effects of effectsOn(env, action, server).values()) await readBackGroup(env, action, server, effects);
  }
}
