import { createHash } from "node:crypto";
import { z } from "zod";
import type { Distrust, Envelope, RoomEvent } from "../../store/room/inbox.js";
import { lenient, type WireEvent } from "../wire.js";

const relation = z.object({
  rel_type: lenient(z.string()),
  event_id: lenient(z.string()),
  key: lenient(z.string()),
  is_falling_back: lenient(z.boolean()),
  "m.in_reply_to": lenient(z.object({ event_id: z.string() })),
});
const text = z.object({
  msgtype: z.enum(["m.text", "m.notice", "m.emote", "m.file", "m.image", "m.audio", "m.video"]),
  body: z.string(),
  filename: lenient(z.string()),
  format: lenient(z.string()),
  formatted_body: lenient(z.string()),
});
const bundledEdit = z.object({ "m.replace": z.object({ sender: lenient(z.string()) }) });

export interface Arrival {
  roomId: string;
  receivedAt: number;
  encrypted: boolean;
  distrust?: Distrust | undefined;
  /** Needed for a redaction. */
  roomVersion?: number;
}

/** True for an event that room members do not see: rejected or redacted. */
export function isWithdrawn({ unsigned = {} }: WireEvent): boolean {
  if (unsigned["io.element.synapse.soft_failed"] || unsigned["io.element.synapse.policy_server_spammy"]) return true;
  return Boolean(unsigned.redacted_because);
}

export function isEdited({ sender, unsigned = {} }: WireEvent): boolean {
  const edit = unsigned["m.relations"] ? bundledEdit.safeParse(unsigned["m.relations"]).data?.["m.replace"] : undefined;
  return edit !== undefined && (edit.sender ?? sender) === sender;
}

const MEGOLM_SIGNATURE_BYTES = 64;

/** The same for a ciphertext that is posted again, which takes an access token but no key. */
export function fingerprintOf({ sender, content }: WireEvent): string {
  const ciphertext = typeof content.ciphertext === "string" ? content.ciphertext : "";
  const signed = Buffer.from(ciphertext, "base64").subarray(0, -MEGOLM_SIGNATURE_BYTES);
  return createHash("sha256").update(sender).update(signed).digest("base64");
}

/** Each room version has one place for a redaction's target. What its sender put in the other is not checked. */
export function redactedBy({ type, redacts, content }: WireEvent, roomVersion = 1): string | undefined {
  const target = roomVersion >= 11 ? content.redacts : redacts;
  return type === "m.room.redaction" && typeof target === "string" ? target : undefined;
}

export function transactionOf({ unsigned }: WireEvent): string | undefined {
  return typeof unsigned?.transaction_id === "string" ? unsigned.transaction_id : undefined;
}

export function repliedTo({ content }: WireEvent): string | undefined {
  return relation.safeParse(content["m.relates_to"]).data?.["m.in_reply_to"]?.event_id;
}

export function ageOf(event: WireEvent, receivedAt: number): number {
  const age = event.unsigned?.age;
  return Math.max(0, typeof age === "number" ? age : receivedAt - event.origin_server_ts);
}

interface Typed {
  body: string;
  html: string | undefined;
  isOnFile: boolean;
  isNotice: boolean;
}

/** What a person typed. The body of a file is a caption only if the file has a name of its own. */
function typedIn(content: unknown): Typed | undefined {
  const message = text.safeParse(content).data;
  if (!message) return undefined;
  const { msgtype, body, filename = body, format, formatted_body: html } = message;
  const isNotice = msgtype === "m.notice" || msgtype === "m.emote";
  if (msgtype !== "m.text" && !isNotice && filename === body) return undefined;
  return {
    body,
    html: format === "org.matrix.custom.html" ? html : undefined,
    isOnFile: msgtype === "m.file",
    isNotice,
  };
}

type Relation = z.infer<typeof relation>;

function toReaction(envelope: Envelope, { rel_type: kind, event_id: target, key }: Relation): RoomEvent | undefined {
  if (kind !== "m.annotation" || !target || !key) return undefined;
  // Clients send reactions in clear text, so only a forged sender counts against one.
  const distrust = envelope.distrust === "wrong-sender" ? envelope.distrust : undefined;
  return { ...envelope, distrust, type: "reaction", target, key };
}

function toEdit(envelope: Envelope, target: string, typed: Typed | undefined, encrypted: boolean): RoomEvent {
  const text = typed && { body: typed.body, html: typed.html, encrypted, isNotice: typed.isNotice };
  return { ...envelope, type: "edit", target, text };
}

function toMessage(envelope: Envelope, related: Relation, typed: Typed, encrypted: boolean): RoomEvent {
  const { body, html } = typed;
  if (typed.isNotice) return { ...envelope, type: "notice", text: { body, html, encrypted } };
  const thread = related.rel_type === "m.thread" ? related.event_id : undefined;
  const chosen = thread && related.is_falling_back ? undefined : related["m.in_reply_to"]?.event_id;
  const replyTo = typed.isOnFile ? envelope.eventId : chosen;
  return {
    ...envelope,
    type: "message",
    body,
    encrypted,
    html: html || undefined,
    replyTo: replyTo || undefined,
    thread: thread || undefined,
  };
}

/** What the event means to the bot, if anything. An edit is known by its relation alone, even while encrypted. */
export function toRoomEvent(
  event: WireEvent,
  { roomId, receivedAt, encrypted, distrust, roomVersion }: Arrival,
): RoomEvent | undefined {
  if (event.state_key !== undefined) return undefined;
  const { type, content } = event;
  const envelope: Envelope = {
    eventId: event.event_id,
    roomId,
    sender: event.sender,
    sentAt: event.origin_server_ts,
    age: ageOf(event, receivedAt),
    receivedAt,
    distrust,
  };
  const related = relation.safeParse(content["m.relates_to"] ?? {}).data ?? {};

  if (type === "m.room.redaction") {
    // The homeserver checks the right to redact, which it cannot do for an encrypted event.
    const target = redactedBy(event, roomVersion);
    if (target === undefined || encrypted) return undefined;
    return { ...envelope, distrust: undefined, type: "redaction", target };
  }
  if (type === "m.reaction") return toReaction(envelope, related);
  if (type !== "m.room.message" && type !== "m.room.encrypted") return undefined;
  if (related.rel_type === "m.replace") {
    if (!related.event_id) return undefined;
    return toEdit(envelope, related.event_id, typedIn(content["m.new_content"]), encrypted);
  }
  const typed = type === "m.room.message" ? typedIn(content) : undefined;
  return typed && toMessage(envelope, related, typed, encrypted);
}
