import { z } from "zod";
import type { Session } from "../login/session.js";
import { endpoint, shaped } from "../requests/http.js";
import { unlessRejected } from "../requests/problems.js";
import type { RoomState } from "../room/room-state.js";
import { eventPage, isObject, lenient, type WireEvent, wireEvents } from "../wire.js";
import { redactedBy } from "./room-event.js";

const STATE_TYPES = [
  "m.room.member",
  "m.room.encryption",
  "m.room.tombstone",
  "m.room.history_visibility",
  "m.room.power_levels",
];
const TYPES = ["m.room.message", "m.room.encrypted", "m.reaction", "m.room.redaction", ...STATE_TYPES];
const NOTHING = { not_types: ["*"] };

const joinedRoom = z.object({
  state: z.object({ events: wireEvents }).optional(),
  timeline: z
    .object({ events: wireEvents, limited: z.boolean().optional(), prev_batch: z.string().optional() })
    .optional(),
});
const userIds = z.array(z.string()).default([]);
const syncResponse = z.object({
  next_batch: z.string(),
  rooms: z
    .object({ join: z.record(z.string(), joinedRoom).optional(), leave: z.record(z.string(), z.unknown()).optional() })
    .optional(),
  to_device: z.object({ events: z.array(z.unknown()).default([]) }).optional(),
  device_lists: z.object({ changed: userIds, left: userIds }).optional(),
  device_one_time_keys_count: lenient(z.record(z.string(), z.number())),
  device_unused_fallback_key_types: lenient(z.array(z.string())),
});

export type Sync = z.output<typeof syncResponse>;
export type JoinedRoom = z.output<typeof joinedRoom>;

/** `marks` are event types that nobody sends. They change nothing but the filter's text. */
export const filterFor = (rooms: string[], ...marks: string[]): object => ({
  presence: { not_types: ["*", ...marks] },
  account_data: NOTHING,
  room: {
    rooms,
    ephemeral: NOTHING,
    account_data: NOTHING,
    state: { types: STATE_TYPES },
    timeline: { types: TYPES, limit: 50 },
  },
});

/** Returns what to give as a sync's `filter`. Synapse validates an inline one on every sync, which takes it 5 ms. */
export async function storeFilter(session: Session, filter: object, signal: AbortSignal): Promise<string> {
  const path = endpoint`/user/${session.userId}/filter`;
  const answer = await session.call({ method: "POST", path, body: filter, signal }).catch(unlessRejected);
  return z.object({ filter_id: z.string() }).safeParse(answer).data?.filter_id ?? JSON.stringify(filter);
}

export async function fetchSync(
  session: Session,
  { filter, since, waitMs, signal }: { filter: string; since: string | undefined; waitMs: number; signal: AbortSignal },
): Promise<Sync> {
  const query = { filter, since, timeout: waitMs };
  const timeoutMs = since === undefined ? 120_000 : waitMs + 15_000;
  return shaped(syncResponse, await session.call({ method: "GET", path: endpoint`/sync`, query, timeoutMs, signal }));
}

/** A redaction changes the state too, if it empties a state event. */
export function changesState({ state, timeline }: JoinedRoom, known: RoomState): boolean {
  if (state?.events.length || timeline?.limited) return true;
  const events = timeline?.events ?? [];
  return events.some((event) => event.state_key !== undefined || known.has(redactedBy(event, known.version)));
}

function isJoin({ type, state_key, sender, content, unsigned }: WireEvent): boolean {
  const before = isObject(unsigned?.prev_content) ? unsigned.prev_content.membership : undefined;
  return type === "m.room.member" && state_key === sender && content.membership === "join" && before !== "join";
}

interface Span {
  roomId: string;
  from: string;
  to?: string | undefined;
  limit: number;
  signal: AbortSignal;
}

/** One page of the events that a sync would bring, newest first. */
export async function fetchEarlier(
  session: Session,
  { roomId, signal, ...span }: Span,
): Promise<z.output<typeof eventPage>> {
  const query = { dir: "b", ...span, filter: JSON.stringify({ types: TYPES }) };
  const path = endpoint`/rooms/${roomId}/messages`;
  const { chunk, end } = shaped(
    eventPage,
    await session.call({ method: "GET", path, query, timeoutMs: 60_000, signal }),
  );
  return { chunk: chunk.filter(({ type }) => TYPES.includes(type)), end };
}

export interface Start {
  roomId: string;
  since: string | undefined;
  /** Where a token had to be given up: when the last event that was read with it was sent. */
  readUntil?: number | undefined;
  signal: AbortSignal;
}

/**
 * Every event after `since`, oldest first, with the gap of a limited timeline filled. What precedes the bot's join
 * is history. With no `since`, so is whatever precedes its last event, which a lost database may have handled; or,
 * given `readUntil`, its last event up to then.
 */
export async function newEvents(
  session: Session,
  { roomId, since, readUntil = Infinity, signal }: Start,
  timeline: JoinedRoom["timeline"],
): Promise<WireEvent[]> {
  const wasRead = (event: WireEvent): boolean => since === undefined && event.origin_server_ts <= readUntil;
  const endsHistory = (event: WireEvent): boolean =>
    event.sender === session.userId && (wasRead(event) || isJoin(event));
  const newestFirst = timeline?.events.toReversed() ?? [];
  let from = timeline?.limited ? timeline.prev_batch : undefined;
  let page = newestFirst;
  while (from !== undefined && !page.some(endsHistory)) {
    const { chunk, end } = await fetchEarlier(session, { roomId, from, to: since, limit: 500, signal });
    page = chunk;
    newestFirst.push(...chunk);
    from = end && end !== from ? end : undefined;
  }
  const edge = newestFirst.findIndex(endsHistory);
  return newestFirst.slice(0, edge < 0 ? undefined : edge + 1).reverse();
}
