import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { OutgoingMessage, Placement, ReplyTag } from "../../store/outbox.js";
import type { Action, ChainHead } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";

type Kind = ReplyTag["kind"];

/** A file in the spool. */
export interface Attachment {
  spooled: string;
  name: string;
  mimeType: string;
}

interface Extras {
  mention?: boolean;
  file?: Attachment | undefined;
  head?: ChainHead;
}

export const laneOf = (action: Action): string => `action ${action.id}`;
export const tagOf = (action: Action, kind: Kind): ReplyTag => ({ command: action.eventId, action: action.id, kind });

function placement(action: Action, kind: Kind, { mention, head }: Extras): Placement {
  return {
    roomId: action.roomId,
    ...(action.replyTo && { replyTo: action.replyTo }),
    ...(action.thread && { thread: action.thread }),
    mentions: mention ? [action.requester] : [],
    tag: { ...tagOf(action, kind), ...(head && { audit: head }) },
  };
}

export function messageFor(action: Action, kind: Kind, doc: Doc, extras: Extras = {}): OutgoingMessage {
  return { type: "message", text: render(doc), ...placement(action, kind, extras) };
}

/** Queues a reply to an action's command, and returns its outbox ID. With a file, `doc` is the caption. */
export function say(
  { store }: Pick<ReplyEnv, "store">,
  action: Action,
  kind: Kind,
  doc: Doc,
  extras: Extras = {},
): number {
  const message = messageFor(action, kind, doc, extras);
  const queue = (): number =>
    store.outbox.add(laneOf(action), extras.file ? { ...message, ...extras.file, type: "file" } : message);
  // A prompt that outlived its plan in a power cut could have its number taken for another's. Nothing depends on the
  // answer to a read, so that is flushed while the homeserver is storing it.
  if (action.plan) return store.db.durably(queue);
  store.db.flushSoon();
  return queue();
}

export function edit({ store }: Pick<ReplyEnv, "store">, action: Action, of: number, kind: Kind, doc: Doc): void {
  store.outbox.add(laneOf(action), {
    type: "edit",
    roomId: action.roomId,
    of,
    text: render(doc),
    tag: tagOf(action, kind),
  });
}

/** Puts reactions on a message, so that one tap answers it. */
export function seed({ store }: Pick<ReplyEnv, "store">, action: Action, on: number, keys: readonly string[]): void {
  for (const key of keys) store.outbox.add(laneOf(action), { type: "reaction", roomId: action.roomId, on, key });
}

/** Redacts a message that holds a secret, ahead of everything else, and warns if the secret may be exposed. */
export function hideSecret(env: ReplyEnv, action: Action, eventId: string, encrypted: boolean): void {
  const onFailure = messageFor(
    action,
    "progress",
    ["⚠️ Your message holds a secret, and I could not remove it. Delete it yourself."],
    { mention: true },
  );
  const lane = `secret ${eventId}`;
  env.store.outbox.add(lane, {
    type: "redaction",
    roomId: action.roomId,
    eventId,
    reason: "It held a secret",
    onFailure,
  });
  if (encrypted) return;
  const warning =
    "⚠️ Your message held a secret and was not encrypted. I am removing it, but the server and everyone here may have seen it: change it soon.";
  env.store.outbox.add(lane, messageFor(action, "progress", [warning], { mention: true }));
}

/** A reaction's key without the variation selector and skin tone that keyboards add. */
export const plainKey = (key: string): string => key.replace(/\uFE0E|\uFE0F|\p{Emoji_Modifier}/gu, "").trim();

export interface Announcement {
  kind?: Kind;
  /** The event being answered, if any. */
  about?: { eventId: string; replyTo?: string; thread?: string | undefined };
  mentions?: string[];
  /** Reactions to offer, each with the command (without the prefix) that it runs for whoever taps it. */
  shortcuts?: Record<string, string>;
}

/** Says something that belongs to no action. Call it in the transaction that records having said it. */
export function announce(
  env: Pick<ReplyEnv, "store" | "room" | "policy">,
  doc: Doc,
  { kind = "progress", about, mentions = [], shortcuts = {} }: Announcement = {},
): void {
  const { outbox } = env.store;
  const { roomId } = env.room;
  const lane = about ? `event ${about.eventId}` : "announcements";
  env.store.db.flushSoon();
  const id = outbox.add(lane, {
    type: "message",
    text: render(doc),
    roomId,
    mentions,
    ...(about && { replyTo: about.replyTo ?? about.eventId }),
    ...(about?.thread && { thread: about.thread }),
    tag: { command: about?.eventId ?? null, action: null, kind },
  });
  if (!env.policy.settings.approvals.byReaction) return;
  for (const [key, command] of Object.entries(shortcuts)) {
    env.store.shortcuts.add(id, plainKey(key), command);
    outbox.add(lane, { type: "reaction", roomId, on: id, key });
  }
}
