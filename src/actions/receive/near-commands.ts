/** What is meant for the bot and cannot count: an edit, or a vote in words. Neither runs, and neither meets silence. */
import { typed } from "../../commands/kit/replies/wording.js";
import { readUtterance, withoutQuotedReply } from "../../language/message/utterance.js";
import { Refusal } from "../../language/refusal.js";
import type { Action } from "../../store/records.js";
import type { MessageEvent, RoomEvent } from "../../store/room/inbox.js";
import type { ReceiveEnv } from "../env.js";
import { openAction, readRequest } from "../plan/request.js";
import { screenMessage } from "../plan/secret-screen.js";
import { explain } from "../reply/failures.js";
import { fail, finish } from "../reply/final-reply.js";
import { announce } from "../reply/messages.js";

const YES =
  /^(?:y|yes|ja|oui|s[ií]|да|yup|yep|yeah|ok|okay|sure|approved?|confirm(?:ed)?|go|go ahead|do it|\+1|✅|👍|✔)(?:,? please)?$/u;
const NO = /^(?:n|no|nein|non|нет|nope|cancel|deny|stop|abort|-1|❌|👎)(?:,? thanks)?$/u;
/** Without a reply, only these are taken for an answer, and only just after the sender's own prompt. */
const PLAIN = /^(?:y|yes|approve|confirm|✅)$/;
const NUMBERED = /^(approve|confirm|deny|cancel) #?(\d{1,9})$/;
const JUST_AFTER_MS = 60_000;

/** A notice is how bots speak, so it is neither run nor answered. A secret in it leaves the room all the same. */
export function screenNotice(env: ReceiveEnv, event: Extract<RoomEvent, { type: "notice" }>): void {
  const { eventId, roomId, sender, text } = event;
  const request = { body: text.body, html: text.html };
  // Another bot's help may show a command under a line of talk.
  if (readUtterance(request, env.room.botId)?.missedPrefix) return;
  const reading = readRequest(env, request, env.now(), new Refusal("A notice is never run."));
  if (!reading?.holdsSecret) return;
  const action = openAction(
    env,
    { eventId, roomId, replyTo: eventId, thread: null, requester: sender },
    request,
    reading,
    env.now(),
  );
  screenMessage(env, action, { eventId, encrypted: text.encrypted }, reading);
  finish(env, action.id, { outcome: "refused", note: "a notice, which is never run" });
}

/** Otherwise the room would show a command that never ran, and keep any secret in it. */
export function answerEdit(env: ReceiveEnv, event: Extract<RoomEvent, { type: "edit" }>): void {
  const { eventId, roomId, sender, target, text } = event;
  if (!text) return;
  if (text.isNotice) return screenNotice(env, { ...event, type: "notice", text });
  const now = env.now();
  const request = { body: text.body, html: text.html };
  const reading = readRequest(env, request, now, new Refusal("An edit is never run. Send it as a new message."));
  if (!reading || !("refusal" in reading)) return;
  const original = env.store.actions.byEvent(target);
  const counts = env.policy.isOperator(sender) && (original?.requester ?? sender) === sender;
  if (!counts && !reading.holdsSecret) return;
  // Clients show a reply to the message, but not one to its edit.
  const origin = { eventId, roomId, replyTo: target, thread: original?.thread ?? null, requester: sender };
  const action = openAction(env, origin, request, reading, now);
  screenMessage(env, action, { eventId, encrypted: text.encrypted }, reading);
  if (counts) fail(env, action.id, explain(env, action.id, reading.refusal));
  else finish(env, action.id, { outcome: "refused", note: "an edit that does not count" });
}

function promptAnswered(env: ReceiveEnv, { replyTo, thread, sender }: MessageEvent, said: string): Action | undefined {
  const { actions, outbox } = env.store;
  const answered = replyTo ?? thread;
  const messageId = answered === undefined ? undefined : outbox.idOf(answered);
  if (messageId !== undefined) return actions.byMessage(messageId);
  if (replyTo !== undefined || !PLAIN.test(said)) return undefined;
  const isFresh = ({ requester, createdAt }: Action): boolean =>
    requester === sender && env.now() - createdAt < JUST_AFTER_MS;
  return actions.inState("pending").findLast(isFresh);
}

/** True if the message was a yes or no to a prompt, and so has been answered. */
export function answerTypedVote(env: ReceiveEnv, event: MessageEvent): boolean {
  const { eventId, sender, body, html, replyTo, thread } = event;
  const text = withoutQuotedReply({ body, html, isReply: replyTo !== undefined || thread !== undefined }).trim();
  const said = text.length > 30 ? "" : text.toLowerCase().replace(/[.!]|\uFE0F/gu, "");
  const [, answer = said, number] = NUMBERED.exec(said) ?? [];
  if (!(YES.test(answer) || NO.test(answer)) || !env.policy.isOperator(sender)) return false;
  const action = number ? env.store.actions.get(Number(number)) : promptAnswered(env, event, said);
  if (!action?.plan) return false;
  const [key, verb] = YES.test(answer) ? ["✅", "approve"] : ["❌", "deny"];
  const how = env.policy.settings.approvals.byReaction ? `React ${key} to the prompt, or send ` : "Send ";
  const line =
    action.state === "pending"
      ? [`#${action.id} is still waiting: words do not count. ${how}`, typed(`${verb} ${action.id}`)]
      : [`#${action.id} is not waiting for approval. See `, typed(`job show ${action.id}`)];
  announce(env, [line], { kind: "error", about: { eventId, thread } });
  return true;
}
