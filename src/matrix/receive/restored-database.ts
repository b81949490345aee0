import { z } from "zod";
import { skipActionNumbers } from "../../store/pipeline/action-numbers.js";
import type { AwaitedWork } from "../../store/room/inbox.js";
import { LAST_LOST_REPLY } from "../../store/settings.js";
import type { Store } from "../../store/store.js";
import { owe } from "../crypto/recovery/pending-repairs.js";
import { auditHeadIn, isObject, LATER_WORK, REPLY_TAG, type WireEvent } from "../wire.js";
import { ageOf, fingerprintOf, repliedTo, transactionOf } from "./room-event.js";

/** What happened in the room after the database was copied, up to the bot's last reply. */
export interface LostLife {
  lastReply: WireEvent;
  /** Others' events, which were handled then. */
  handled: Set<WireEvent>;
  /** The events that got a final reply. */
  answered: string[];
  awaited: AwaitedWork[];
  /** At most so many actions were begun: each came of someone's event, or had a reply. */
  mostActions: number;
}

const numbers = z.array(z.int()).default([]);
const laterWork = z.object({ runs: numbers, lifts: numbers, ended: z.int().optional() });

const isReply = ({ content }: WireEvent): boolean => REPLY_TAG in content || "ciphertext" in content;

const isFinal = ({ content }: WireEvent): boolean => isObject(auditHeadIn(content));

function awaitedAfter(replies: readonly WireEvent[]): AwaitedWork[] {
  const said = replies.flatMap(({ content, event_id: eventId }) => {
    const later = laterWork.safeParse(content[LATER_WORK]).data;
    return later ? [{ ...later, eventId }] : [];
  });
  const ended = new Set(said.map((later) => later.ended));
  const announced = said.flatMap(({ runs, lifts, eventId }): AwaitedWork[] => [
    ...runs.map((action) => ({ action, kind: "run" as const, eventId })),
    ...lifts.map((action) => ({ action, kind: "lift" as const, eventId })),
  ]);
  return announced.filter(({ action }) => !ended.has(action));
}

/** A reply that this database never queued means that it is an older copy, whether `backup` made it or `cp`. */
export function findLostLife({ outbox }: Store, botId: string, events: readonly WireEvent[]): LostLife | undefined {
  const unknown = events.filter(
    (event) => event.sender === botId && isReply(event) && !outbox.knows(event.event_id, transactionOf(event)),
  );
  const lastReply = unknown.at(-1);
  if (!lastReply) return undefined;
  const handled = events.slice(0, events.indexOf(lastReply)).filter((event) => event.sender !== botId);
  const answered = unknown.filter(isFinal).flatMap((event) => repliedTo(event) ?? []);
  const mostActions = handled.length + unknown.length;
  return { lastReply, handled: new Set(handled), answered, awaited: awaitedAfter(unknown), mostActions };
}

/** Call it inside a transaction, before later events join the inbox. */
export function recordLostLife(store: Store, roomId: string, lostLife: LostLife): void {
  const { lastReply, handled, answered, awaited, mostActions } = lostLife;
  // An `approve 12` that is meant for a prompt from then must not meet another plan with its number.
  skipActionNumbers(store.db, mostActions);
  const { event_id: eventId, sender, origin_server_ts: sentAt } = lastReply;
  const receivedAt = Date.now();
  const age = ageOf(lastReply, receivedAt);
  store.inbox.add({ type: "restored", answered, awaited, eventId, roomId, sender, sentAt, age, receivedAt });
  store.settings.set(LAST_LOST_REPLY, sentAt);
  for (const event of handled) {
    if ("ciphertext" in event.content)
      store.inbox.addHandled(event.event_id, fingerprintOf(event), event.origin_server_ts);
  }
  owe(store, "sessions", "published-keys");
}
