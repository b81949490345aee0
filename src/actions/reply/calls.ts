/** Push rules silence every notice, so a call is what makes a phone ring. Queue it in the transaction of its message. */
import type { Action, Plan, Role } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import type { Planned } from "../planned.js";
import { approverNeeds, quorumOf } from "../rules/quorum.js";
import { HAND_OVER } from "./taps.js";

type CallEnv = Pick<ReplyEnv, "store" | "policy" | "room" | "now">;

/** Someone who waits longer than this has put the phone away. */
const PATIENCE_MS = 15_000;
export const REST_MS = 5 * 60_000;

export interface Call {
  /** The outbox ID of the message that it is about. It follows that message, as a reply in the same thread. */
  about: number;
  /** Shown on a lock screen: Steward's own words, naming no user or room. */
  line: string;
  whom: readonly string[];
  action?: number | undefined;
  /** Nobody gets two calls of one kind within 5 minutes, also across restarts. */
  kind?: string | undefined;
  /** Within a kind, only calls on the same topic hold each other back. */
  topic?: string;
}

/** The operators who have at least `role` on a server. */
export function staffOf({ policy }: Pick<CallEnv, "policy">, role: Role, slug: string): string[] {
  const needs = { role, servers: { [slug]: "" } };
  return Object.keys(policy.settings.operators).filter((userId) => !policy.barredOn(userId, needs));
}

/** The admins of any of these servers. */
export function adminsOf(env: Pick<CallEnv, "policy">, slugs: readonly string[]): string[] {
  return [...new Set(slugs.flatMap((slug) => staffOf(env, "admin", slug)))];
}

/** Those whose last call of this kind is long enough ago. They count as called from now. */
function takeRested({ store, now }: CallEnv, kind: string, whom: readonly string[], topic?: string): string[] {
  const key = `calls.${kind}`;
  const earlier = store.settings.get<[called: string, at: number][]>(key) ?? [];
  const resting = new Map(earlier.filter(([, at]) => Math.abs(now() - at) < REST_MS));
  const entryOf = (userId: string): string => (topic === undefined ? userId : `${userId} ${topic}`);
  const rested = whom.filter((userId) => !resting.has(entryOf(userId)));
  for (const userId of rested) resting.set(entryOf(userId), now());
  store.settings.set(key, [...resting]);
  return rested;
}

export function call(env: CallEnv, { about, line, whom, action, kind, topic }: Call): void {
  if (env.policy.settings.calls === false) return;
  const mentions = kind === undefined ? [...whom] : takeRested(env, kind, whom, topic);
  if (mentions.length === 0) return;
  const thread = env.store.cards.get(about)?.thread;
  const { roomId } = env.room;
  env.store.outbox.add(`call ${about}`, {
    type: "call",
    roomId,
    about,
    thread,
    line,
    mentions,
    action: action ?? null,
  });
}

function nameOf({ id, command, plan }: Action): string {
  if (plan?.lifts) return `#${id} (the end of #${plan.lifts})`;
  return command ? `#${id} (${command})` : `#${id}`;
}

/** Whether the requester's own vote is not enough. */
function needsOthers({ policy }: CallEnv, requester: string, plan: Plan): boolean {
  if (plan.approvals === 0) return false;
  if (policy.barredOn(requester, approverNeeds(plan))) return true;
  return !policy.settings.approvals.allowSelf || quorumOf({ policy }, plan) > 1;
}

/** `unasked`: the prompt answers nothing that its requester has just sent, so they are not looking either. */
export function callApprovers(env: CallEnv, action: Planned, prompt: number, unasked: boolean): void {
  const { policy, store } = env;
  const { id, plan, requester } = action;
  if (!unasked && !needsOthers(env, requester, plan)) return;
  const voters = store.votes.voters(id);
  const callsRequester = unasked && policy.settings.approvals.allowSelf;
  const whom = Object.keys(policy.settings.operators).filter(
    (userId) =>
      !policy.barredOn(userId, approverNeeds(plan)) &&
      !voters.includes(userId) &&
      (userId !== requester || callsRequester),
  );
  call(env, { about: prompt, line: `${nameOf(action)} needs your approval.`, whom, action: id });
}

/** The admins who could send what a moderator has tapped. Nobody for a typed command, or for a viewer's tap. */
export function adminsForTap({ policy }: Pick<CallEnv, "policy">, action: Action): string[] {
  const { eventId, replyTo, requester, server } = action;
  const roleOf = (userId: string): Role | undefined =>
    server === null ? policy.bestRole(userId) : policy.roleOn(userId, server);
  // A typed command is answered in reply to itself, and a tap in reply to the message that was tapped.
  const isTap = eventId !== null && replyTo !== null && replyTo !== eventId;
  if (!isTap || roleOf(requester) !== "moderator") return [];
  return Object.keys(policy.settings.operators).filter((userId) => roleOf(userId) === "admin");
}

/** Tapping the same thing again rings nobody again for 5 minutes. */
export function callAboutTap(env: CallEnv, action: Action, refusal: number, whom: readonly string[]): void {
  const line = `${nameOf(action)} needs an admin: a moderator asks for it. To send it, tap ${HAND_OVER} on the refusal.`;
  call(env, { about: refusal, line, whom, action: action.id, kind: "tap", topic: action.text });
}

const NEWS: Partial<Record<Action["state"], string>> = {
  done: "is done",
  partial: "is done only in part",
  failed: "failed",
  unknown: "has an unknown outcome",
  refused: "was not run",
  cancelled: "was cancelled",
  expired: "expired without approval",
};

/** A timed change that ends as promised is no news, and nor is a second failure to end it. */
function whoNeedsLift(env: CallEnv, { state, requester }: Action, plan: Plan): string[] {
  if (state === "done" || state === "cancelled" || plan.failures) return [];
  if (!env.policy.barredOn(requester, plan)) return [requester];
  return adminsOf(env, Object.keys(plan.servers));
}

function whoAwaits(env: CallEnv, action: Action): string[] {
  const { plan, state, requester, stoppedBy, awaitedSince, startedAt, createdAt } = action;
  if (plan?.lifts) return whoNeedsLift(env, action, plan);
  // Nobody waits for a run that nobody approved.
  if (action.routine !== null && awaitedSince === null) return [];
  if (!env.policy.isOperator(requester) || stoppedBy === requester) return [];
  // A prompt that needed only the requester's own tap was left on purpose.
  if (state === "expired" && !(plan && needsOthers(env, requester, plan))) return [];
  return env.now() - (awaitedSince ?? startedAt ?? createdAt) > PATIENCE_MS ? [requester] : [];
}

/** Calls whoever has stopped waiting for an action that has just ended in `reply`. */
export function callAboutResult(env: CallEnv, action: Action, reply: number): void {
  const line = `${nameOf(action)} ${NEWS[action.state]}.`;
  // All that was typed while the bot was down is answered at once, and one call will do for that.
  const isBacklog = action.createdAt - (action.awaitedSince ?? action.createdAt) > PATIENCE_MS;
  const kind = isBacklog ? "backlog" : undefined;
  call(env, { about: reply, line, whom: whoAwaits(env, action), action: action.id, kind });
}
