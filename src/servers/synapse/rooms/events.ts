import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Pages } from "../../calls/paging.js";
import { cursor, maybe, sinceEpoch, text, v1 } from "../wire.js";

export interface RoomEvent {
  id: string;
  type: string;
  sender: string;
  /** By the sender's clock. */
  at: number;
  stateKey: string | undefined;
  content: Record<string, unknown>;
  redacted: boolean;
}

const fields = z.object({
  type: z.string(),
  sender: z.string(),
  origin_server_ts: z.number(),
  state_key: text,
  content: z.record(z.string(), z.unknown()).catch({}),
  unsigned: maybe(z.object({ redacted_because: z.unknown().optional() })),
});

const eventOf = (id: string, row: z.output<typeof fields>): RoomEvent => ({
  id,
  type: row.type,
  sender: row.sender,
  at: row.origin_server_ts,
  stateKey: row.state_key,
  content: row.content,
  redacted: row.unsigned?.redacted_because !== undefined,
});

export const roomEvent = fields.extend({ event_id: z.string() }).transform((row) => eventOf(row.event_id, row));

export interface TimelineFilter {
  senders?: string[];
  types?: string[];
  withFiles?: boolean;
  oldestFirst?: boolean;
  /** The event to start at, which is included. */
  from?: string | undefined;
}

export interface Surroundings {
  /** Both oldest first. */
  before: RoomEvent[];
  after: RoomEvent[];
  event: RoomEvent;
}

export interface RoomTimeline {
  events(roomId: string, filter?: TimelineFilter): Pages<RoomEvent>;
  /** The closest event on one side of a time; undefined if there is none. */
  nearest(roomId: string, time: number, side: "before" | "after"): Promise<string | undefined>;
  /** Undefined if the room has no such event. */
  around(roomId: string, eventId: string, eachSide: number): Promise<Surroundings | undefined>;
}

const context = z.object({
  event: roomEvent,
  events_before: z.array(roomEvent),
  events_after: z.array(roomEvent),
  start: z.string(),
  end: z.string(),
});

const page = z
  .object({ chunk: z.array(roomEvent), end: cursor })
  .transform(({ chunk, end }) => ({ rows: chunk, next: end }));

/** Keeps a context's state to the members who appear in it, of a room's many thousands. */
const LEAN = JSON.stringify({ lazy_load_members: true });

export function roomTimeline({ http }: Link): RoomTimeline {
  const contextPath = (roomId: string, eventId: string): string => v1`/rooms/${roomId}/context/${eventId}`;
  return {
    events(roomId, { senders = [], types = [], withFiles, oldestFirst, from } = {}) {
      const filter = JSON.stringify({
        senders: senders.length > 0 ? senders : undefined,
        types: types.length > 0 ? types : undefined,
        contains_url: withFiles || undefined,
      });
      const opening = async (eventId: string): Promise<string> => {
        const { start, end } = await http.get(contextPath(roomId, eventId), context, {
          query: { limit: 0, filter: LEAN },
        });
        return oldestFirst ? start : end;
      };
      return {
        seekable: false,
        fetch: async (token, limit) =>
          http.get(v1`/rooms/${roomId}/messages`, page, {
            query: { from: token ?? (from && (await opening(from))), limit, dir: oldestFirst ? "f" : "b", filter },
          }),
      };
    },

    async nearest(roomId, time, side) {
      const found = await http.find(v1`/rooms/${roomId}/timestamp_to_event`, z.object({ event_id: z.string() }), {
        query: { ts: sinceEpoch(time), dir: side === "before" ? "b" : "f" },
      });
      return found?.event_id;
    },

    async around(roomId, eventId, eachSide) {
      const query = { limit: 2 * eachSide, filter: LEAN };
      const found = await http.find(contextPath(roomId, eventId), context, { query });
      return found && { before: found.events_before.reverse(), event: found.event, after: found.events_after };
    },
  };
}

export interface EventLookup {
  /** The event as it is stored, which may still hold what a redaction took from the room's members. */
  find(eventId: string): Promise<(RoomEvent & { roomId: string }) | undefined>;
}

export function eventLookup({ http }: Link): EventLookup {
  return {
    async find(eventId) {
      const found = await http.find(v1`/fetch_event/${eventId}`, z.object({ event: fields.extend({ room_id: text }) }));
      // From room version 12 the create event names no room: its own ID is the room's.
      return found && { ...eventOf(eventId, found.event), roomId: found.event.room_id ?? `!${eventId.slice(1)}` };
    },
  };
}
