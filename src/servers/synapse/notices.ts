import { createHash } from "node:crypto";
import pMap from "p-map";
import { z } from "zod";
import type { Link } from "../backend.js";
import { ServerError } from "../errors.js";
import { footprint, memberships } from "./users/activity.js";
import { amount, v1 } from "./wire.js";

export interface Notice {
  userId: string;
  /** Unique to this notice and this user. */
  key: string;
  body: string;
  html: string;
  /** It holds a secret, and stays off the record. */
  confidential: boolean;
}

export interface Notices {
  /** A repeat with the same key sends nothing, but only until the server restarts, and for 30 minutes. */
  send(notice: Notice): Promise<void>;
  /** Whether the notice is in one of the user's rooms; undefined if the server cannot tell. */
  arrived(userId: string, key: string): Promise<boolean | undefined>;
}

/** The content key by which a notice is found again. */
const MARKER = "app.matrix-steward.notice";
/** A notices room holds the user and the sender. The margin is for admins who have joined it. */
const MAX_MEMBERS = 10;

const markerOf = (key: string): string => createHash("sha256").update(key).digest("base64url").slice(0, 22);

const messages = z.object({ chunk: z.array(z.object({ content: z.record(z.string(), z.unknown()).catch({}) })) });

export function notices(link: Link): Notices {
  const { http } = link;

  /** Older releases list no invitations, and a notices room starts as one. */
  async function roomsOf(userId: string): Promise<{ rooms: string[]; complete: boolean }> {
    try {
      return { rooms: Object.keys(await memberships(link).of(userId)), complete: true };
    } catch (error) {
      if (!(error instanceof ServerError && error.unrecognized)) throw error;
      return { rooms: await footprint(link).joinedRooms(userId), complete: false };
    }
  }

  async function holds(roomId: string, marker: string): Promise<boolean> {
    const room = await http.find(v1`/rooms/${roomId}`, z.object({ joined_members: amount }));
    if (!room || (room.joined_members ?? 0) > MAX_MEMBERS) return false;
    const query = { dir: "b", limit: 200, filter: JSON.stringify({ types: ["m.room.message"] }) };
    const { chunk } = await http.get(v1`/rooms/${roomId}/messages`, messages, { query });
    return chunk.some(({ content }) => content[MARKER] === marker);
  }

  return {
    send({ userId, key, body, html, confidential }) {
      const formatted = { format: "org.matrix.custom.html", formatted_body: html };
      const content = { msgtype: "m.text", body, ...formatted, "m.mentions": {}, [MARKER]: markerOf(key) };
      return http.send("PUT", v1`/send_server_notice/${key}`, { user_id: userId, content }, { confidential });
    },
    async arrived(userId, key) {
      const { rooms, complete } = await roomsOf(userId);
      const found = await pMap(rooms, (roomId) => holds(roomId, markerOf(key)), { concurrency: 4 });
      return found.includes(true) || (complete ? false : undefined);
    },
  };
}
