import type { Json } from "../client.js";
import { caller, json, type Request, type Routes, refuse, transaction } from "./route.js";
import { Room, type State, type StoredEvent } from "./state.js";

const MAX_EVENT_BYTES = 65_536;

/** The room that the path names, which the caller must have joined. */
function joined(request: Request): { room: Room; userId: string } {
  const { userId } = caller(request);
  const room = request.state.rooms.get(request.params[0] ?? "");
  return room?.membership(userId) === "join"
    ? { room, userId }
    : refuse(403, "M_FORBIDDEN", "You are not in this room");
}

function resolve(state: State, idOrAlias = ""): Room {
  return state.rooms.get(state.aliases.get(idOrAlias) ?? idOrAlias) ?? refuse(404, "M_NOT_FOUND", "Room not found");
}

function find(room: Room, eventId?: string): StoredEvent {
  return room.events.find((event) => event.event_id === eventId) ?? refuse(404, "M_NOT_FOUND", "Event not found");
}

/** Rooms are of version 12: the creator outranks everyone. */
function requirePower(room: Room, userId: string, level: "redact" | "state_default"): void {
  const levels = room.stateEvent("m.room.power_levels")?.content;
  if (room.events[0]?.sender !== userId && (levels.users?.[userId] ?? 0) < (levels[level] ?? 50)) {
    refuse(403, "M_FORBIDDEN", "Your power level is too low");
  }
}

function createRoom(request: Request) {
  const { state } = request;
  const { userId } = caller(request);
  const asked = json(request);
  const alias = asked.room_alias_name && `#${asked.room_alias_name}:${state.serverName}`;
  if (state.aliases.has(alias)) refuse(400, "M_ROOM_IN_USE", "The alias is taken");
  if (asked.power_level_content_override?.users?.[userId] !== undefined) {
    refuse(400, "M_INVALID_ROOM_STATE", "The creator cannot be listed in the power levels");
  }
  const room = new Room();
  const set = (type: string, content: Json, state_key = "") => state.append(room, userId, type, content, { state_key });
  state.rooms.set(room.id, room);
  set("m.room.create", { ...asked.creation_content, room_version: "12" });
  state.setMembership(room, userId, userId, "join");
  set("m.room.power_levels", { users: {}, state_default: 50, redact: 50, ...asked.power_level_content_override });
  set("m.room.join_rules", { join_rule: asked.preset === "public_chat" ? "public" : "invite" });
  set("m.room.history_visibility", { history_visibility: "shared" });
  for (const event of asked.initial_state ?? []) set(event.type, event.content, event.state_key);
  if (alias) state.aliases.set(set("m.room.canonical_alias", { alias }).content.alias, room.id);
  if (asked.name) set("m.room.name", { name: asked.name });
  if (asked.topic) set("m.room.topic", { topic: asked.topic });
  for (const invitee of asked.invite ?? []) state.setMembership(room, userId, invitee, "invite");
  return { room_id: room.id };
}

function join(request: Request) {
  const { userId } = caller(request);
  const room = resolve(request.state, request.params[0]);
  const isPublic = room.stateEvent("m.room.join_rules")?.content.join_rule === "public";
  if (!isPublic && !room.members().includes(userId)) refuse(403, "M_FORBIDDEN", "You are not invited to this room");
  if (room.membership(userId) !== "join") request.state.setMembership(room, userId, userId, "join");
  return { room_id: room.id };
}

function getState(request: Request) {
  const [, type = "", stateKey] = request.params;
  return joined(request).room.stateEvent(type, stateKey)?.content ?? refuse(404, "M_NOT_FOUND", "No such state");
}

function putState(request: Request) {
  const { room, userId } = joined(request);
  const [, type = "", state_key = ""] = request.params;
  requirePower(room, userId, "state_default");
  return { event_id: request.state.append(room, userId, type, json(request), { state_key }).event_id };
}

function memberEvents(request: Request): StoredEvent[] {
  const { room } = joined(request);
  return room.state().filter((event) => event.type === "m.room.member");
}

export const clientRoomRoutes: Routes = {
  "POST /_matrix/client/v3/createRoom": createRoom,
  "POST /_matrix/client/v3/join/*": join,
  "POST /_matrix/client/v3/rooms/*/join": join,
  "GET /_matrix/client/v3/rooms/*/state": (request) => joined(request).room.state(),
  "GET /_matrix/client/v3/rooms/*/state/*": getState,
  "GET /_matrix/client/v3/rooms/*/state/*/*": getState,
  "PUT /_matrix/client/v3/rooms/*/state/*": putState,
  "PUT /_matrix/client/v3/rooms/*/state/*/*": putState,
  "GET /_matrix/client/v3/rooms/*/event/*": (request) => find(joined(request).room, request.params[1]),
  "GET /_matrix/client/v3/rooms/*/members": (request) => ({ chunk: memberEvents(request) }),

  "GET /_matrix/client/v3/rooms/*/joined_members"(request) {
    const members = memberEvents(request).filter(({ content }) => content.membership === "join");
    return { joined: Object.fromEntries(members.map((e) => [e.state_key, { display_name: e.content.displayname }])) };
  },

  "GET /_matrix/client/v3/joined_rooms"(request) {
    const { userId } = caller(request);
    const rooms = [...request.state.rooms.values()].filter((room) => room.membership(userId) === "join");
    return { joined_rooms: rooms.map((room) => room.id) };
  },

  "GET /_matrix/client/v3/directory/room/*": ({ state, params }) => ({
    room_id: resolve(state, params[0]).id,
    servers: [state.serverName],
  }),

  "POST /_matrix/client/v3/rooms/*/invite"(request) {
    const { room, userId } = joined(request);
    const invitee = json(request).user_id;
    if (room.membership(invitee) === "join") refuse(403, "M_FORBIDDEN", "That user is already in the room");
    request.state.setMembership(room, userId, invitee, "invite");
    return {};
  },

  "POST /_matrix/client/v3/rooms/*/leave"(request) {
    const { userId } = caller(request);
    request.state.setMembership(resolve(request.state, request.params[0]), userId, userId, "leave");
    return {};
  },

  "PUT /_matrix/client/v3/rooms/*/send/*/*": (request) =>
    transaction(request, ({ account }) => {
      const { room, userId } = joined(request);
      if (account.suspended) refuse(403, "M_USER_SUSPENDED", "This account is suspended");
      if (request.bytes.length > MAX_EVENT_BYTES) refuse(413, "M_TOO_LARGE", "The event is too large");
      const event = request.state.append(room, userId, request.params[1] ?? "", json(request));
      request.state.echoes.set(event, { device: caller(request), transactionId: request.params[2] ?? "" });
      return { event_id: event.event_id };
    }),

  "PUT /_matrix/client/v3/rooms/*/redact/*/*": (request) =>
    transaction(request, () => {
      const { room, userId } = joined(request);
      const target = find(room, request.params[1]);
      if (target.sender !== userId) requirePower(room, userId, "redact");
      return { event_id: request.state.redact(room, userId, target, json(request).reason).event_id };
    }),

  /** A token is a stream position, and stands just after the event at that position. */
  "GET /_matrix/client/v3/rooms/*/messages"(request) {
    const { events } = joined(request).room;
    const { query, state } = request;
    const backwards = query.get("dir") === "b";
    const from = Number(query.get("from") ?? (backwards ? state.position : 0));
    const to = Number(query.get("to") ?? (backwards ? 0 : state.position));
    const range = events.filter(
      ({ position }) => position > (backwards ? to : from) && position <= (backwards ? from : to),
    );
    const chunk = (backwards ? range.reverse() : range).slice(0, Number(query.get("limit") ?? 10));
    const last = chunk.at(-1);
    return { chunk, start: String(from), end: last && String(backwards ? last.position - 1 : last.position) };
  },
};
