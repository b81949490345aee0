import { z } from "zod";
import { KeyedQueue } from "../../../concurrency/queues.js";
import type { Link } from "../../backend.js";
import { path } from "../../calls/path.js";
import { ServerError } from "../../errors.js";
import { bool, text, v1 } from "../wire.js";

/** Works for any room ID, whether or not the server has seen the room. */
export interface RoomBlock {
  read(roomId: string): Promise<{ blocked: boolean; by: string | undefined }>;
  set(roomId: string, blocked: boolean): Promise<void>;
}

export function roomBlock({ http }: Link): RoomBlock {
  const state = z
    .object({ block: bool, user_id: text })
    .transform(({ block, user_id }) => ({ blocked: block, by: user_id }));
  return {
    read: (roomId) => http.get(v1`/rooms/${roomId}/block`, state),
    set: (roomId, block) => http.send("PUT", v1`/rooms/${roomId}/block`, { block }),
  };
}

export interface RoomEntry {
  /** `via` names servers that are in the room, for when this one is not. */
  join(roomId: string, userId: string, via: readonly string[]): Promise<void>;
  makeAdmin(roomId: string, userId: string): Promise<void>;
}

const levelChanges = new KeyedQueue();

/** A change of levels rewrites the room's whole list of them, so two at once would lose one. */
export const levelsTurn = (serverName: string, roomId: string, change: () => Promise<void>): Promise<void> =>
  levelChanges.run(`${serverName} ${roomId}`, change);

export function roomEntry({ http, ownUserId, serverName }: Link): RoomEntry {
  return {
    async join(roomId, userId, via) {
      const query = { server_name: via };
      try {
        // The admin call first invites as the caller, which no one can do for themselves.
        if (userId === ownUserId) await http.send("POST", path`/_matrix/client/v3/join/${roomId}`, {}, { query });
        else await http.send("POST", v1`/join/${roomId}`, { user_id: userId }, { query });
      } catch (error) {
        // A 502 from Synapse itself means that the other servers did not let it in.
        if (!(error instanceof ServerError && error.status === 502 && error.errcode)) throw error;
        throw new ServerError(error.message, {
          fate: "refused",
          fix: "Name another of the room's servers with --via.",
        });
      }
    },
    makeAdmin: (roomId, userId) =>
      levelsTurn(serverName, roomId, () =>
        http.send("POST", v1`/rooms/${roomId}/make_room_admin`, { user_id: userId }),
      ),
  };
}
