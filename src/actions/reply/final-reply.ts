import type { Tap } from "../../commands/kit/command.js";
import { markOf, titleOf } from "../../commands/kit/replies/wording.js";
import { clip, type Doc } from "../../render/doc.js";
import { age } from "../../render/units.js";
import type { Action, Outcome, Referent } from "../../store/records.js";
import type { LaterWork } from "../../store/room/outgoing.js";
import type { ReplyEnv } from "../env.js";
import { type Planned, planned } from "../planned.js";
import { record } from "./audit-trail.js";
import { adminsForTap, callAboutResult, callAboutTap, REST_MS } from "./calls.js";
import { type Explanation, failureDoc } from "./failures.js";
import { tellDeeds } from "./handled-posts.js";
import { type Attachment, edit, say } from "./messages.js";
import { approvedBy, closePrompt } from "./prompt.js";
import { countRun } from "./routine-news.js";
import { HAND_OVER, handedOverBy, offer } from "./taps.js";

export interface Ending {
  outcome: Outcome;
  /** The final reply. Absent where one message answers several commands, or a routine had nothing to do. */
  doc?: Doc | undefined;
  file?: Attachment | undefined;
  /** Why it ended so, for the record and the prompt. */
  note?: string | undefined;
  target?: string | undefined;
  detail?: object | undefined;
  /** Keeps the command, so that its list can be paged. */
  pageable?: boolean;
  about?: Referent | undefined;
  /** The reply's own text says what each does. */
  taps?: readonly Tap[];
  /** The admins to call, because it is a tap that only they may send. */
  handedTo?: readonly string[];
}

/**
 * The only way in which an action ends. The outcome, its record and the final reply are one transaction, which is
 * what makes that reply arrive exactly once. Returns the reply's outbox ID; undefined if the action had already ended.
 */
export function finish(env: ReplyEnv, actionId: number, ending: Ending): number | undefined {
  const { store } = env;
  const { outcome, doc, file, note, about, taps = [] } = ending;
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
    const later = laterWorkOf(env, action);
    const reply = doc && say(env, action, kind, doc, { mention: plan !== null, file, head, about, later });
    if (reply !== undefined) {
      callAboutResult(env, action, reply);
      if (ending.handedTo) {
        store.actions.update(actionId, { messageId: reply });
        callAboutTap(env, action, reply, ending.handedTo);
      }
      offer(env, reply, taps);
    }
    countRun(env, action, reply);
    if (plan) settleEarlierMessages(env, planned(action), note);
    env.log.info({ action: actionId, command: action.command, requester: action.requester, outcome }, "finished");
    env.onOutcome?.(action);
    env.wake();
    return reply;
  });
}

function laterWorkOf({ store }: ReplyEnv, { id, plan, isJob }: Action): LaterWork | undefined {
  if (!plan) return undefined;
  const lifts = store.actions.liftsMadeBy(id).map((lift) => lift.id);
  return lifts.length > 0 || isJob ? { lifts, ended: id } : undefined;
}

/** The final reply tells the outcome. The messages before it only stop looking open. */
function settleEarlierMessages(env: ReplyEnv, action: Planned, note: string | undefined): void {
  const { id, state, startedAt, progressId } = action;
  if (progressId !== null) {
    const past =
      startedAt === null ? "is no longer scheduled" : `ran for ${age(Math.max(1_000, env.now() - startedAt))}`;
    edit(env, action, progressId, "progress", [`⏱️ #${id} ${past}.`]);
  }
  closePrompt(env, action, markOf(state), startedAt === null ? (note ?? "Not run.") : approvedBy(env, action));
  if (startedAt !== null) tellDeeds(env, action);
}

/** The refusal that has handed this tap over already: the message that was tapped, or the answer to the same tap just now. */
function earlierHandOver(env: ReplyEnv, { replyTo, text }: Action): Action | undefined {
  const { actions, outbox } = env.store;
  if (replyTo === null) return undefined;
  const tapped = outbox.idOf(replyTo);
  if (tapped !== undefined && handedOverBy(env, tapped)) return actions.byMessage(tapped);
  return actions
    .startedByTap(replyTo, text)
    .find(({ messageId, finishedAt }) => handedOverBy(env, messageId) && env.now() - (finishedAt ?? 0) < REST_MS);
}

/** A moderator's tap that needs an admin goes to the admins, as a tap of their own. It grants the moderator nothing. */
function handOverTap(env: ReplyEnv, actionId: number, explanation: Explanation): Partial<Ending> {
  const { handOver, instead: command } = explanation;
  const action = env.store.actions.require(actionId);
  const handedTo = handOver ? adminsForTap(env, action) : [];
  if (command === undefined || handedTo.length === 0) return {};
  const earlier = earlierHandOver(env, action);
  if (earlier) {
    return { doc: [...failureDoc(explanation), `An admin can tap ${HAND_OVER} on the first refusal, #${earlier.id}.`] };
  }
  const tap = { key: HAND_OVER, label: "send it", command };
  const called = env.policy.settings.calls === false ? "" : "The admins have been called. ";
  return {
    doc: [...failureDoc(explanation), `${called}An admin can tap ${tap.key} to send it.`],
    taps: [tap],
    handedTo,
  };
}

export function fail(env: ReplyEnv, actionId: number, explanation: Explanation, more: Partial<Ending> = {}): void {
  finish(env, actionId, {
    outcome: explanation.outcome,
    doc: failureDoc(explanation),
    note: explanation.message,
    ...handOverTap(env, actionId, explanation),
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
