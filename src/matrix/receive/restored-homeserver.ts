/**
 * Notices that the homeserver was restored from its own backup. The bot's sync token then lies in the server's future,
 * and Synapse would take it for the present: whatever was sent since the restore would be passed over in silence.
 */
import { code } from "../../render/doc.js";
import type { Outbox } from "../../store/room/outbox.js";
import type { Session } from "../login/session.js";
import { endpoint } from "../requests/http.js";
import { Rejection, unlessRejected } from "../requests/problems.js";
import type { LastRead, Position } from "../room/admin-room.js";
import { queueNotice } from "../send/notice.js";
import type { WireEvent } from "../wire.js";
import { fetchEarlier } from "./timeline.js";

/** Over federation, `/messages` may order the last few events otherwise than sync did. */
const REMEMBERED = 10;
/** The first part of Synapse's token counts the events that it has stored. */
const SYNAPSE_TOKEN = /^s(\d+)_/;

export function afterReading(before: LastRead | undefined, events: readonly WireEvent[]): LastRead | undefined {
  if (events.length === 0) return before;
  const last = events.slice(-REMEMBERED);
  return {
    eventIds: [...(before?.eventIds ?? []), ...last.map((event) => event.event_id)].slice(-REMEMBERED),
    sentAt: events.reduce((latest, event) => Math.max(latest, event.origin_server_ts), before?.sentAt ?? 0),
  };
}

/** Whether a sync's answer ends before the point that it was asked to start from. */
export function wentBackwards(since: string | undefined, nextBatch: string): boolean {
  return Number(SYNAPSE_TOKEN.exec(nextBatch)?.[1]) < Number(SYNAPSE_TOKEN.exec(since ?? "")?.[1]);
}

/**
 * Whether what the homeserver has before the sync token differs from what the bot read. Ask before syncing with it:
 * the token also tells the server to delete the key messages before it.
 */
export async function historyDiffers(session: Session, position: Position, signal: AbortSignal): Promise<boolean> {
  const { roomId, since, lastRead } = position;
  const lastId = lastRead?.eventIds.at(-1);
  if (since === undefined || !lastRead || !lastId) return false;
  const page = await fetchEarlier(session, { roomId, from: since, limit: REMEMBERED, signal }).catch(unlessRejected);
  const [newest] = page?.chunk ?? [];
  if (!page || !newest) return false;
  const isUnread = !lastRead.eventIds.includes(newest.event_id) && newest.origin_server_ts > lastRead.sentAt;
  if (isUnread) return true;
  if (page.chunk.some((event) => event.event_id === lastId)) return false;
  // A retention policy removes the last message too, but only after all earlier ones.
  const hasEarlierMessages = page.chunk.some((event) => event.state_key === undefined);
  return hasEarlierMessages && (await isGone(session, roomId, lastId, signal));
}

export async function isGone(session: Session, roomId: string, eventId: string, signal: AbortSignal): Promise<boolean> {
  try {
    await session.call({ method: "GET", path: endpoint`/rooms/${roomId}/event/${eventId}`, signal });
    return false;
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    return error.errcode === "M_NOT_FOUND";
  }
}

export function reportRollback(outbox: Outbox, roomId: string): void {
  queueNotice(outbox, { roomId, mentions: [] }, [
    "⚠️ The homeserver has gone back in time, as after a restore from its backup. Changes made since that backup, " +
      "such as locks and deactivations, are probably undone.",
    [
      "Commands sent since the restore are still handled, and my record is whole. To see what to repeat: ",
      code("!admin audit list"),
    ],
  ]);
}
