import { z } from "zod";
import type { Session } from "../login/session.js";
import { endpoint, shaped } from "../requests/http.js";
import { unlessRejected } from "../requests/problems.js";
import { withRetries } from "../requests/retry.js";
import { auditHeadIn, eventPage } from "../wire.js";
import { fetchRoom, resolveRoom } from "./room-state.js";

const auditHead = z.object({ seq: z.int(), hash: z.string() });
export type AuditHead = z.output<typeof auditHead>;

const PAGES = 10;

/** The heads in the newest page of the bot's messages that has any. */
async function headsIn(session: Session, roomId: string): Promise<AuditHead[]> {
  const filter = JSON.stringify({ senders: [session.userId], types: ["m.room.message", "m.room.encrypted"] });
  let from: string | undefined;
  for (let page = 0; page < PAGES; page++) {
    const query = { dir: "b", limit: 100, filter, from };
    const answer = await session.call({ method: "GET", path: endpoint`/rooms/${roomId}/messages`, query });
    const { chunk, end } = shaped(eventPage, answer);
    const own = chunk.filter((event) => event.sender === session.userId);
    const heads = own.flatMap(({ content }) => auditHead.safeParse(auditHeadIn(content)).data ?? []);
    if (heads.length > 0 || !end) return heads;
    from = end;
  }
  return [];
}

/**
 * The audit heads that the bot has posted lately, highest first, in this room and those that it replaced or was
 * replaced by. It needs no keys and takes nothing from the data folder, so a rewritten database cannot steer it.
 */
export async function recentAuditHeads(session: Session, adminRoom: string): Promise<AuditHead[]> {
  return withRetries(async () => {
    const first = await resolveRoom(session, adminRoom);
    const rooms = new Set([first]);
    const heads: AuditHead[] = [];
    for (const roomId of rooms) {
      const room = await fetchRoom(session, roomId).catch((error: unknown) => {
        if (roomId === first) throw error;
        return unlessRejected(error);
      });
      if (!room) continue;
      heads.push(...(await headsIn(session, roomId)));
      if (room.successor) rooms.add(room.successor.roomId);
      if (room.predecessor && heads.length === 0) rooms.add(room.predecessor);
    }
    return heads.sort((a, b) => b.seq - a.seq);
  });
}
