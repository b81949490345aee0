import { randomUUID } from "node:crypto";
import type { Store } from "../../store/store.js";
import type { Session } from "../login/session.js";
import { Undeliverable, unlessRejected } from "../requests/problems.js";
import { createPrivateRoom, fetchJoinedRoom, fetchRoom, joinedRooms, type RoomState } from "../room/room-state.js";

const ROOM_OF = "matrix.direct.";
const MARK_OF = "matrix.direct-mark.";
const MENDED = "matrix.direct-rooms-mended";
/** In a direct room's create event: finds the room again when the answer to its creation was lost. */
const MARK = "app.matrix-steward.direct";
const MOST_HALF_MADE = 3;

/** Nobody else can read it, and the user is in it, is invited, or has yet to be. */
function isPrivateTo(room: RoomState, botId: string, userId: string): boolean {
  const others = room.members("join", "invite", "knock").filter((member) => member !== botId && member !== userId);
  const closed = room.content("m.room.join_rules").join_rule === "invite";
  const welcome = room.readers.includes(userId) || room.event("m.room.member", userId) === undefined;
  return room.encrypted && closed && !room.successor && others.length === 0 && welcome;
}

/** The room of an earlier attempt that bears this mark, if one was made in full. */
async function findMarked(session: Session, store: Store, userId: string, mark: string): Promise<string | undefined> {
  const joined = await joinedRooms(session).catch(unlessRejected);
  let halfMade = 0;
  for (const roomId of joined?.filter((one) => !store.ownRooms.has(one)) ?? []) {
    const room = await fetchJoinedRoom(session, roomId);
    if (room?.content("m.room.create")[MARK] !== mark) continue;
    if (isPrivateTo(room, session.userId, userId)) return roomId;
    halfMade++;
  }
  if (halfMade < MOST_HALF_MADE) return undefined;
  store.settings.delete(MARK_OF + userId);
  throw new Undeliverable("The homeserver keeps failing part-way through making a direct room.");
}

/** Nobody is invited before the room is stored, and a lost answer makes no second room. */
async function makeRoom(session: Session, store: Store, userId: string): Promise<RoomState> {
  const { db, settings, ownRooms } = store;
  const earlier = settings.get<string>(MARK_OF + userId);
  const mark = earlier ?? randomUUID();
  // Written first, so that a failing disk stops the attempt before it can make a room that is then forgotten.
  settings.set(MARK_OF + userId, mark);
  const found = earlier && (await findMarked(session, store, userId, earlier));
  const roomId =
    found ??
    (await createPrivateRoom(
      session,
      { encrypted: true, history: "invited" },
      {
        topic: "Passwords and links that you asked Steward for. Commands are not read here.",
        creation_content: { [MARK]: mark },
        power_level_content_override: { invite: 100, redact: 0 },
      },
    ));
  db.transaction(() => {
    ownRooms.add(roomId);
    settings.set(ROOM_OF + userId, roomId);
    settings.delete(MARK_OF + userId);
  });
  return fetchRoom(session, roomId, true);
}

async function allowDeletion(session: Session, room: RoomState): Promise<void> {
  if (room.powerTo("redact") <= 0) return;
  const levels = { ...room.content("m.room.power_levels"), redact: 0 };
  await session.client.sendStateEvent(room.roomId, "m.room.power_levels", "", levels).catch(unlessRejected);
}

/**
 * An encrypted room that only the bot and this user are in or invited to, and in which the user can delete what the
 * bot says. The last one is used while that holds. Returns its ID.
 */
export async function directRoom(session: Session, store: Store, userId: string): Promise<string> {
  const known = store.settings.get<string>(ROOM_OF + userId);
  let room = known === undefined ? undefined : await fetchJoinedRoom(session, known);
  // Also in a room that the bot is about to leave, since its messages stay there.
  if (room) await allowDeletion(session, room);
  if (!room || !isPrivateTo(room, session.userId, userId)) {
    if (room) await session.client.leaveRoom(room.roomId).catch(unlessRejected);
    room = await makeRoom(session, store, userId);
  }
  if (!room.readers.includes(userId)) {
    // Only a member event of one's own can say that the invitation is to a direct chat.
    const invitation = { membership: "invite", is_direct: true };
    const invited = await session.client
      .sendStateEvent(room.roomId, "m.room.member", userId, invitation)
      .catch(unlessRejected);
    if (!invited) await session.client.inviteUser(userId, room.roomId);
  }
  return room.roomId;
}

/** Lets each requester delete the secrets that already lie in a direct room of an earlier release. */
export async function mendDirectRooms(session: Session, { settings }: Store): Promise<void> {
  if (settings.get(MENDED)) return;
  for (const roomId of settings.under<string>(ROOM_OF)) {
    const room = await fetchJoinedRoom(session, roomId);
    if (room) await allowDeletion(session, room);
  }
  settings.set(MENDED, true);
}
