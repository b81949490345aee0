import { z } from "zod";
import type { Link } from "../../backend.js";
import { ServerError } from "../../errors.js";
import { v1 } from "../wire.js";

/** The largest rooms by the database's own estimate, or why the server has none. */
export type RoomSizes = { rooms: { id: string; bytes: number }[] } | { missing: "old" | "sqlite" | "no-statistics" };

const reply = z.object({ rooms: z.array(z.object({ room_id: z.string(), estimated_size: z.number() })) });

export function roomSizes({ http }: Link): { largest(): Promise<RoomSizes> } {
  return {
    async largest() {
      try {
        const { rooms } = await http.get(v1`/statistics/database/rooms`, reply);
        if (rooms.length === 0) return { missing: "no-statistics" };
        return { rooms: rooms.map((room) => ({ id: room.room_id, bytes: room.estimated_size })) };
      } catch (error) {
        if (!(error instanceof ServerError) || !error.errcode) throw error;
        if (error.unrecognized) return { missing: "old" };
        if (error.status === 400) return { missing: "sqlite" };
        if (error.status === 500) return { missing: "no-statistics" };
        throw error;
      }
    },
  };
}
