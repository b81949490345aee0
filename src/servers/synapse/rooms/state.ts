import { z } from "zod";
import type { Link } from "../../backend.js";
import { ifPlain } from "../search.js";
import { v1 } from "../wire.js";
import { type RoomEvent, roomEvent } from "./events.js";

export interface RoomState {
  /** Empty once the last local member has left. */
  events(roomId: string, type?: string): Promise<RoomEvent[]>;
  /** Those who are joined now. Unlike the counts in a room's details, this never lags. */
  members(roomId: string): Promise<string[]>;
}

const wholeState = z.object({ state: z.array(roomEvent) });

export function roomState({ http }: Link): RoomState {
  return {
    async events(roomId, type) {
      const { state } = await http.get(v1`/rooms/${roomId}/state`, wholeState, {
        query: { type: ifPlain(type) },
        timeoutMs: 60_000,
      });
      // Older versions ignore the filter.
      return state.filter((event) => type === undefined || event.type === type);
    },
    members: async (roomId) =>
      (await http.get(v1`/rooms/${roomId}/members`, z.object({ members: z.array(z.string()) }))).members,
  };
}
