import type { Tap } from "../../commands/kit/command.js";
import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import { few } from "../../render/units.js";
import type { Action, ChainHead, Referent } from "../../store/records.js";
import type { Followed } from "../../store/room/cards.js";
import type { FileLabel, LaterWork, OutgoingMessage, Placement, ReplyTag } from "../../store/room/outgoing.js";
import type { ReplyEnv } from "../env.js";
import { aimOffers } from "./aim-offers.js";
import { legend, offer } from "./taps.js";

type Kind = ReplyTag["kind"];

/** A file in the spool. */
export interface Attachment extends FileLabel {
  spooled: string;
}

interface Extras {
  mention?: boolean;
  file?: Attachment | undefined;
  head?: ChainHead;
  later?: LaterWork | undefined;
  about?: Referent | undefined;
}

export const laneOf = (action: Action): string => `action ${action.id}`;
export const tagOf = (action: Action, kind: Kind): ReplyTag => ({ command: action.eventId, action: action.id, kind });

/** `user-list-12.csv` */
export const fileNameOf = ({ command, id }: Action, extension: string): string =>
  `${command.replaceAll(" ", "-")}-${id}.${extension}`;

function placement(action: Action, kind: Kind, { mention, head, file, later }: Extras): Placement {
  return {
    roomId: action.roomId,
    replyTo: action.replyTo ?? undefined,
    thread: action.thread ?? undefined,
    // No push rule silences a file, so a mention in one would ring.
    mentions: mention && !file ? [action.requester] : [],
    tag: { ...tagOf(action, kind), audit: head },
    later,
  };
}

export function messageFor(action: Action, kind: Kind, doc: Doc, extras: Extras = {}): OutgoingMessage {
  return { type: "message", text: render(doc), ...placement(action, kind, extras) };
}

/** What a command in reply to one of a plan's messages may leave out. */
function referentOf({ store }: Pick<ReplyEnv, "store">, { id, plan, server }: Action): Referent {
  const about: Referent = plan ? { action: String(id) } : {};
  const only = plan && !plan.noun ? store.targets.get(id, 0) : undefined;
  if (only && only.kind !== "other") about[only.kind] = only.id;
  const isOnOneServer = server !== null && !server.includes(",") && !plan?.governs;
  return { ...about, server: isOnOneServer ? server : undefined };
}

/** Whether this ends a plan whose prompt has said what it is about, or one that was called off. */
function isSequel({ plan, startedAt }: Action, kind: Kind): boolean {
  if (!plan || kind === "prompt") return false;
  return plan.approvals > 0 || startedAt === null;
}

/** Whatever a command took from the message that it replied to is named in its first answer. */
function withResolved(action: Action, kind: Kind, doc: Doc, { room }: Referent): Doc {
  if (action.resolved === null || kind === "progress" || isSequel(action, kind)) return doc;
  const { body } = render(doc);
  // A plan's title has its room by name.
  const unnamed = action.resolved.split("\n").filter((id) => id !== room && !body.includes(id));
  const names = unnamed.map((id) => (id.startsWith("!") ? `room ${id}` : id));
  return [...doc, names.length > 0 && `By reply: ${few(names, 10)}`];
}

const withRoutine = ({ routine }: Action, doc: Doc): Doc => [routine !== null && `🔁 Routine #${routine}`, ...doc];

/** Queues a reply to an action's command, and returns its outbox ID. With a file, `doc` is the caption. */
export function say(
  env: Pick<ReplyEnv, "store" | "room" | "now" | "vocabulary">,
  action: Action,
  kind: Kind,
  doc: Doc,
  extras: Extras = {},
): number {
  const { store } = env;
  const referent = referentOf({ store }, action);
  const whole = withRoutine(action, withResolved(action, kind, aimOffers(env, action, doc), referent));
  const message = messageFor(action, kind, whole, extras);
  const queue = (): number => {
    const id = store.outbox.add(laneOf(action), extras.file ? { ...message, ...extras.file, type: "file" } : message);
    const about = { ...referent, ...extras.about };
    store.cards.save(id, { about, thread: message.thread, isFile: extras.file !== undefined });
    return id;
  };
  // A prompt that outlived its plan in a power cut could have its number taken for another's. Nothing depends on the
  // answer to a read, so that is flushed while the homeserver is storing it.
  if (action.plan) return store.db.durably(queue);
  store.db.flushSoon();
  return queue();
}

export function edit(
  env: Pick<ReplyEnv, "store" | "room" | "now" | "vocabulary">,
  action: Action,
  of: number,
  kind: Kind,
  doc: Doc,
): number {
  return env.store.outbox.add(laneOf(action), {
    type: "edit",
    roomId: action.roomId,
    of,
    text: render(aimOffers(env, action, doc)),
    tag: tagOf(action, kind),
  });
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

export interface Announcement {
  kind?: Kind;
  /** The event being answered, if any. */
  about?: { eventId: string; replyTo?: string; thread?: string | undefined };
  mentions?: string[];
  /** What a command in reply may leave out. */
  referent?: Referent;
  /** From `usableTaps`. Their legend is added. */
  taps?: readonly Tap[];
  /** Once an action deals with one of these, the post is edited to `told` and who did what. */
  story?: { follows: Followed[]; told: Doc };
}

/** Says something that belongs to no action, and returns its outbox ID. Call it in the transaction that records that. */
export function announce(
  env: Pick<ReplyEnv, "store" | "room" | "policy">,
  doc: Doc,
  { kind = "progress", about, mentions = [], referent = {}, taps = [], story }: Announcement = {},
): number {
  const { outbox, cards, db } = env.store;
  const tapLines = legend(env, taps);
  db.flushSoon();
  const id = outbox.add(about ? `event ${about.eventId}` : "announcements", {
    type: "message",
    text: render([...doc, ...tapLines]),
    roomId: env.room.roomId,
    mentions,
    replyTo: about?.replyTo ?? about?.eventId,
    thread: about?.thread ?? undefined,
    tag: { command: about?.eventId ?? null, action: null, kind },
  });
  cards.save(id, {
    about: referent,
    thread: about?.thread,
    story: story && { told: [...story.told], legend: [...tapLines], deeds: [] },
  });
  for (const followed of story?.follows ?? []) cards.follow(id, followed);
  offer(env, id, taps);
  return id;
}
