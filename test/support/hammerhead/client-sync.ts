import { once } from "node:events";
import type { Json } from "../client.js";
import { caller, type Request, type Routes } from "./route.js";
import type { Room, StoredEvent } from "./state.js";

/** Honours `types`, with a trailing `*`. */
function passes(filter: Json, event: StoredEvent): boolean {
  const isMatch = (type: string) =>
    type.endsWith("*") ? event.type.startsWith(type.slice(0, -1)) : event.type === type;
  return filter?.types?.some(isMatch) ?? true;
}

function joinedRoom(room: Room, since: number, filter: Json) {
  const fresh = room.events.filter((event) => event.position > since && passes(filter?.timeline, event));
  const events = fresh.slice(Math.max(0, fresh.length - (filter?.timeline?.limit ?? 10)));
  const before = (events[0]?.position ?? (room.events.at(-1)?.position ?? 0) + 1) - 1;
  const state = room.state(before).filter((event) => event.position > since && passes(filter?.state, event));
  if (since > 0 && fresh.length + state.length === 0) return undefined;
  const timeline = { events, limited: fresh.length > events.length, prev_batch: String(before) };
  return { timeline, state: { events: state } };
}

/** The device that sent an event is told its transaction ID, by which it knows the event before its call returns. */
function asSeenBy(request: Request, event: StoredEvent): StoredEvent {
  const echo = request.state.echoes.get(event);
  if (echo?.device !== caller(request)) return event;
  return { ...event, unsigned: { ...event.unsigned, transaction_id: echo.transactionId } };
}

function changesSince(request: Request, since: number, filter: Json) {
  const { state } = request;
  const device = caller(request);
  const rooms: Record<"join" | "invite" | "leave", Json> = { join: {}, invite: {}, leave: {} };
  for (const room of state.rooms.values()) {
    const own = room.stateEvent("m.room.member", device.userId);
    if (!own || filter?.rooms?.includes(room.id) === false) continue;
    const { membership } = own.content;
    if (membership === "join") {
      const update = joinedRoom(room, room.membership(device.userId, since) === "join" ? since : 0, filter);
      if (!update) continue;
      update.timeline.events = update.timeline.events.map((event) => asSeenBy(request, event));
      rooms.join[room.id] = update;
    } else if (own.position > since) {
      if (membership === "invite") rooms.invite[room.id] = { invite_state: { events: room.state() } };
      else if (since > 0) rooms.leave[room.id] = { timeline: { events: [own] } };
    }
  }
  device.inbox = device.inbox.filter(({ position }) => position > since);
  const changed = [...state.keyChanges].filter(([, at]) => since > 0 && at > since).map(([userId]) => userId);
  const news = [device.inbox, changed, ...Object.values(rooms).map(Object.keys)];
  const reply = {
    next_batch: String(state.position),
    rooms,
    to_device: { events: device.inbox.map(({ event }) => event) },
    device_lists: { changed, left: [] },
    device_one_time_keys_count: { signed_curve25519: device.oneTimeKeys.size },
  };
  return { reply, isEmpty: news.every((list) => list.length === 0) };
}

export const clientSyncRoutes: Routes = {
  async "GET /_matrix/client/v3/sync"(request) {
    const { state, query } = request;
    const given = query.get("filter") ?? "{}";
    const filter = given.startsWith("{") ? JSON.parse(given) : state.filters[Number(given)];
    const waiting = new AbortController();
    const timer = setTimeout(() => waiting.abort(), Number(query.get("timeout") ?? 0));
    request.signal.addEventListener("abort", () => waiting.abort());
    try {
      for (;;) {
        const { reply, isEmpty } = changesSince(request, Number(query.get("since") ?? 0), filter?.room);
        if (!isEmpty || !query.has("since") || waiting.signal.aborted) return reply;
        await once(state, "change", { signal: waiting.signal }).catch(() => {});
      }
    } finally {
      clearTimeout(timer);
    }
  },
};
