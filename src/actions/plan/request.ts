import type { Invocation } from "../../commands/kit/invocation.js";
import { MAX_OFFERED_LENGTH } from "../../commands/kit/replies/wording.js";
import { NotFound } from "../../commands/kit/selection/near-matches.js";
import type { Vocabulary } from "../../commands/kit/vocabulary.js";
import { completeByReply } from "../../commands/reading/by-reply/complete.js";
import type { RepliedTo } from "../../commands/reading/by-reply/replied-to.js";
import { withNounsByReply } from "../../commands/reading/by-reply/supply-noun.js";
import { interpret, isForBot, type Reading } from "../../commands/reading/interpret.js";
import { PREFIX, readUtterance, type TypedMessage, type Utterance } from "../../language/message/utterance.js";
import { Refusal, shown } from "../../language/refusal.js";
import type { NewAction } from "../../store/pipeline/actions.js";
import type { Action } from "../../store/records.js";
import type { ReceiveEnv } from "../env.js";
import { record } from "../reply/audit-trail.js";
import { offerByReply } from "./offer-by-reply.js";

/** A command's message, kept sealed until it is planned or answered. */
export interface Request extends TypedMessage {
  /** The event that it replies to, which may be an uploaded file. */
  repliesTo?: string | undefined;
  repliedTo?: RepliedTo | undefined;
}

export type Origin = Pick<
  NewAction,
  "eventId" | "roomId" | "replyTo" | "thread" | "requester" | "awaitedSince" | "routine"
>;

/** `resolved` is what the command took from the message that it replies to. */
export type RequestReading = Reading & { resolved?: string[] } & Pick<Invocation, "repliedOn">;

export const requestFor = (command: string): Request => ({ body: `${PREFIX} ${command}` });

/** Offers each command that a bare verb can mean there, with its IDs, so that it can be copied without the reply. */
function refuseBareVerb(utterance: Utterance, vocabulary: Vocabulary, message: RepliedTo, at: number): void {
  const meanings = withNounsByReply(utterance, vocabulary, message).flatMap((withNoun) => {
    const meant = interpret(completeByReply(withNoun, vocabulary, message, at).utterance, vocabulary, at);
    if ("refusal" in meant || meant.holdsSecret || meant.doubts.length > 0) return [];
    return meant.text.length > MAX_OFFERED_LENGTH ? [] : meant;
  });
  const [first, ...others] = meanings.map(({ text }) => text);
  if (!first || utterance.text.includes("\n")) return;
  const verb = shown(utterance.words[0]?.text ?? "");
  const names = meanings.map(({ command }) => command.name).join(" or ");
  throw new Refusal(`There is no command ${verb}. Did you mean ${names}?`, first, others);
}

/** The near matches of a name are those on the server that the message is about. */
function soughtOn({ servers }: Pick<ReceiveEnv, "servers">, slug: string | undefined, refusal: Refusal): Refusal {
  if (!(refusal instanceof NotFound) || slug === undefined || slug === servers.default().slug) return refusal;
  if (!servers.enabled().some((server) => server.slug === slug)) return refusal;
  return new NotFound({ ...refusal.sought, server: slug }, refusal.message, refusal.instead);
}

/** Undefined if the message is not addressed to the bot. Relative times count from `at`. */
export function readRequest(
  env: Pick<ReceiveEnv, "room" | "vocabulary" | "servers">,
  request: Request,
  at: number,
  objection?: Refusal,
): RequestReading | undefined {
  const utterance = readUtterance(request, env.room.botId);
  if (!utterance || !isForBot(utterance, env.vocabulary)) return undefined;
  const isManaged = (serverName: string): boolean => env.servers.knows(serverName);
  if (!request.repliedTo) return interpret(utterance, env.vocabulary, at, { objection, isManaged });
  const repliedOn = request.repliedTo.about.server;
  const serverNameOf = (slug: string | undefined): string | undefined =>
    env.servers.enabled().find((server) => server.slug === slug)?.serverName;
  try {
    refuseBareVerb(utterance, env.vocabulary, request.repliedTo, at);
    const { utterance: completed, resolved } = completeByReply(
      utterance,
      env.vocabulary,
      request.repliedTo,
      at,
      serverNameOf,
    );
    const reading = { ...interpret(completed, env.vocabulary, at, { objection, isManaged }), resolved, repliedOn };
    if (!("refusal" in reading) || objection || reading.holdsSecret) return reading;
    const refusal = offerByReply(reading.refusal, utterance, env.vocabulary, request.repliedTo, at);
    return { ...reading, refusal: soughtOn(env, repliedOn, refusal) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const reading = interpret(utterance, env.vocabulary, at, { objection: objection ?? error, isManaged });
    // No mended command is offered: copied without the reply, its numbers would mean something else.
    return "refusal" in reading ? { ...reading, refusal: objection ?? error } : reading;
  }
}

/** Puts a command on record as a new action, which the pipeline then takes up. */
export function openAction(
  env: ReceiveEnv,
  origin: Origin,
  request: Request,
  reading: RequestReading,
  createdAt: number,
): Action {
  const { actions } = env.store;
  const { text, holdsSecret } = reading;
  const command = reading.command?.name ?? "";
  const resolved = reading.resolved?.join("\n") || null;
  const action = actions.add({
    ...origin,
    command,
    text,
    resolved,
    // What is offered in its place will be sent without the reply, and must still reach that server.
    server: "refusal" in reading ? (reading.repliedOn ?? null) : null,
    createdAt,
    state: "received",
    hidCommand: holdsSecret,
  });
  actions.keepRequest(action.id, request);
  record(env, action, "requested", {
    detail: { text, event: origin.eventId, room: origin.roomId, routine: origin.routine },
  });
  env.log.info({ action: action.id, command, requester: action.requester }, "received");
  env.wake();
  return action;
}

/** Starts a command on behalf of an earlier action's requester. Roles and approval apply as to any other. */
export function followUp(
  env: ReceiveEnv,
  { roomId, replyTo, thread, requester, server }: Action,
  command: string,
): void {
  const request = requestFor(`${command} --server ${server}`);
  const reading = readRequest(env, request, env.now());
  if (reading) openAction(env, { roomId, replyTo, thread, requester }, request, reading, env.now());
}
