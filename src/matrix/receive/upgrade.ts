import { code } from "../../render/doc.js";
import type { ConnectOptions } from "../connect-options.js";
import { unlessRejected } from "../requests/problems.js";
import type { AdminRoom } from "../room/admin-room.js";
import { checkPower } from "../room/check-room.js";
import { fetchJoinedRoom, joinRoom } from "../room/room-state.js";
import { queueNotice } from "../send/notice.js";
import { ageOf } from "./room-event.js";

/**
 * Moves to the room that replaced the admin room, if an admin operator replaced it and the bot can join. Until then
 * the bot stays, and says why once. True if it moved.
 */
export async function followUpgrade(
  { session, store, log, isAdmin }: ConnectOptions,
  room: AdminRoom,
): Promise<boolean> {
  const { state, position } = room;
  if (!state.successor) return false;
  const { roomId, tombstone } = state.successor;
  const { sender, event_id: eventId } = tombstone;
  const allowed = isAdmin(sender);
  const via = sender.slice(sender.indexOf(":") + 1);
  const joined = allowed && (await joinRoom(session, roomId, via).catch(unlessRejected));
  const next = joined ? await fetchJoinedRoom(session, roomId) : undefined;

  if (next && next.successor?.roomId !== state.roomId) {
    const receivedAt = Date.now();
    const times = { sentAt: tombstone.origin_server_ts, age: ageOf(tombstone, receivedAt), receivedAt };
    // A creator's power is not in the power levels from room version 12 on, and so does not carry over.
    const power = checkPower(next, session.userId);
    const start = { since: position.beforeUpgrade?.since, lastRead: undefined, beforeUpgrade: undefined };
    room.advance({ ...position, ...start }, next, () => {
      store.inbox.add({ type: "moved", from: state.roomId, roomId, eventId, sender, ...times });
      if (!power.ok) queueNotice(store.outbox, { roomId, mentions: [sender] }, [`⚠️ ${power.text}.`, power.fix]);
    });
    log.info({ from: state.roomId, to: roomId }, "followed the admin room's upgrade");
    return true;
  }
  if (position.tombstone === eventId) return false;
  log.warn({ to: roomId, sender, allowed }, "the admin room was upgraded, and the bot has not followed");
  const advice = allowed
    ? [
        "⚠️ This room was upgraded, but I cannot join the new one. Invite ",
        code(session.userId),
        " there, and I will move.",
      ]
    : [
        `⚠️ ${sender} upgraded this room but is not an admin operator, so I stay here. To move me, invite me and set `,
        code(`adminRoom: "${roomId}"`),
        " in the config.",
      ];
  room.advance({ ...position, tombstone: eventId }, state, () =>
    queueNotice(store.outbox, { roomId: state.roomId, mentions: allowed ? [sender] : [] }, [advice]),
  );
  return false;
}
