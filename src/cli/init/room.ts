import type { Session } from "../../matrix/login/session.js";
import { withRetries } from "../../matrix/requests/retry.js";
import { fetchJoinedRoom, fetchRoom, joinedRooms, type RoomState } from "../../matrix/room/room-state.js";
import { createAdminRoom } from "../../matrix/setup.js";
import type { Settings } from "../../store/settings.js";
import type { InitRequest } from "./request.js";

const ROOM = "init.room";

interface Attempt {
  madeFor: string;
  roomId?: string;
  /** The bot's rooms before this one was asked for. A room that is not among them is the one, if its ID was lost. */
  before?: string[];
}

async function roomOf({ roomId, before }: Attempt, session: Session): Promise<RoomState | undefined> {
  if (roomId) return withRetries(() => fetchJoinedRoom(session, roomId));
  for (const id of await withRetries(() => joinedRooms(session))) {
    if (before?.includes(id)) continue;
    const room = await withRetries(() => fetchRoom(session, id));
    const isOwn = room.event("m.room.create")?.sender === session.userId && room.members("join", "invite").length === 1;
    if (isOwn && room.event("m.room.name")) return room;
  }
  return undefined;
}

/**
 * The admin room, as the server made it. An earlier attempt's serves only the same bot and operators, so that nobody
 * else keeps power in it.
 */
export async function obtainRoom(
  { operators, encrypted }: InitRequest,
  session: Session,
  settings: Settings,
): Promise<RoomState> {
  const madeFor = JSON.stringify([session.userId, operators.toSorted(), encrypted]);
  const earlier = settings.get<Attempt>(ROOM);
  const kept = earlier?.madeFor === madeFor ? await roomOf(earlier, session) : undefined;
  if (!kept) settings.set(ROOM, { madeFor, before: await withRetries(() => joinedRooms(session)) });
  const roomId = kept?.roomId ?? (await createAdminRoom(session, encrypted));
  settings.set(ROOM, { madeFor, roomId });
  return kept ?? withRetries(() => fetchRoom(session, roomId));
}
