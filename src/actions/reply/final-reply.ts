import { markOf, titleOf } from "../../commands/kit/wording.js";
import { clip, type Doc } from "../../render/doc.js";
import type { Action, Outcome } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import { planned } from "../planned.js";
import { record } from "./audit-trail.js";
import { type Explanation, failureDoc } from "./failures.js";
import { type Attachment, edit, say } from "./messages.js";
import { approvedBy, closePrompt } from "./prompt.js";

export interface Ending {
  outcome: Outcome;
  /** The final reply. Absent only where one message answers several commands. */
  doc?: Doc | undefined;
  file?: Attachment | undefined;
  /** Why it ended so, for the record and the prompt. */
  note?: string | undefined;
  target?: string | undefined;
  detail?: object | undefined;
  /** Keeps the command, so that its list can be paged. */
  pageable?: boolean;
}

const STANDINGS: Record<Outcome, string> = {
  done: "Done.",
  partial: "Done in part.",
  failed: "Failed.",
  unknown: "Outcome unknown.",
  refused: "Not run.",
  cancelled: "Cancelled.",
  expired: "Expired.",
};

/**
 * The only way in which an action ends. The outcome, its record and the final reply are one transaction, which is
 * what makes that reply arrive exactly once. Returns the reply's outbox ID; undefined if the action had already ended.
 */
export function finish(env: ReplyEnv, actionId: number, ending: Ending): number | undefined {
  const { store } = env;
  const { outcome, doc, file, note } = ending;
  return store.db.transaction(() => {
    const open = store.actions.require(actionId);
    if (open.finishedAt !== null) return undefined;
    const action = store.actions.update(actionId, { state: outcome, finishedAt: env.now() });
    const { plan } = action;
    const target = ending.target ?? (plan && !plan.noun ? store.targets.get(actionId, 0)?.id : undefined);
    if (plan) store.targets.close(actionId);
    if (!ending.pageable) store.actions.keepRequest(actionId, null);

    const detail = { title: clip(titleOf(action), 300), note, ...ending.detail };
    const head = record(env, action, "finished", { status: outcome, target, detail });
    const kind = outcome === "done" || outcome === "partial" ? "result" : "error";
    const reply = doc && say(env, action, kind, doc, { mention: plan !== null, file, head });
    if (plan) settleEarlierMessages(env, action, open.state === "running" ? undefined : note);
    env.log.info({ action: actionId, command: action.command, requester: action.requester, outcome }, "finished");
    env.onOutcome?.(action);
    env.wake();
    return reply;
  });
}

function settleEarlierMessages(env: ReplyEnv, action: Action, why: string | undefined): void {
  const standing = why ?? STANDINGS[action.state as Outcome];
  const mark = markOf(action.state);
  const approval = action.startedAt === null ? "" : approvedBy(env, planned(action));
  if (action.progressId !== null)
    edit(env, action, action.progressId, "progress", [`${mark} #${action.id} ${titleOf(action)}: ${standing}`]);
  closePrompt(env, planned(action), mark, `${approval} ${standing}`.trim());
}

export function fail(env: ReplyEnv, actionId: number, explanation: Explanation, more: Partial<Ending> = {}): void {
  finish(env, actionId, {
    outcome: explanation.outcome,
    doc: failureDoc(explanation),
    note: explanation.message,
    ...more,
  });
}

/** Ends a plan that has not started. */
export function drop(env: ReplyEnv, action: Action, outcome: Outcome, why: string): void {
  const untouched = action.plan?.lifts ? `What #${action.plan.lifts} did is not lifted.` : "Nothing was changed.";
  finish(env, action.id, {
    outcome,
    note: why,
    doc: [`${markOf(outcome)} #${action.id} ${clip(titleOf(action), 200)}: not run.`, `${why} ${untouched}`],
  });
}
