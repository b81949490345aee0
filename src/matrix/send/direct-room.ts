import type { Store } from "../../store/store.js";
import { unlessRejected } from "../problems.js";
import { createPrivateRoom, fetchJoinedRoom, fetchRoom, type RoomState } from "../room-state.js";
import type { Session } from "../session.js";

function isPrivateTo(room: RoomState, botId: string, userId: string): boolean {
  const others = room.members("join", "invite", "knock").filter((member) => member !== botId);
  const closed = room.content("m.room.join_rules").join_rule === "invite";
  return room.encrypted && closed && !room.successor && others.length === 1 && room.readers.includes(userId);
}

/** An encrypted room that only the bot and this user are in or invited to. The last one is used while that holds. */
export async function directRoom(session: Session, { settings, ownRooms }: Store, userId: string): Promise<RoomState> {
  const key = `matrix.direct.${userId}`;
  const known = settings.get<string>(key);
  const room = known === undefined ? undefined : await fetchJoinedRoom(session, known);
  if (room && isPrivateTo(room, session.userId, userId)) return room;
  if (room) await session.client.leaveRoom(room.roomId).catch(unlessRejected);

  // Written first, so that a failing disk stops the attempt before it can make a room that is then forgotten.
  settings.set(key, known ?? "!");
  const roomId = await createPrivateRoom(
    session,
    { encrypted: true, history: "invited" },
    {
      is_direct: true,
      invite: [userId],
      topic: "Passwords and links that you asked Steward for. Commands are not read here.",
      power_level_content_override: { invite: 100 },
    },
  );
  ownRooms.add(roomId);
  settings.set(key, roomId);
  return fetchRoom(session, roomId, true);
}
