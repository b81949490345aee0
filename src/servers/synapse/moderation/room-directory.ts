import { z } from "zod";
import type { Link } from "../../backend.js";
import { path } from "../../calls/path.js";
import { ServerError } from "../../errors.js";

/** A server admin may make these changes without being in the room. */
export interface RoomDirectory {
  isPublished(roomId: string): Promise<boolean>;
  setPublished(roomId: string, published: boolean): Promise<void>;
  /** With null, removes the alias. */
  setAlias(alias: string, roomId: string | null): Promise<void>;
}

export function roomDirectory({ http, ownUserId }: Link): RoomDirectory {
  const entry = (roomId: string): string => path`/_matrix/client/v3/directory/list/room/${roomId}`;
  return {
    isPublished: async (roomId) =>
      (await http.get(entry(roomId), z.object({ visibility: z.string() }))).visibility === "public",
    async setPublished(roomId, published) {
      try {
        await http.send("PUT", entry(roomId), { visibility: published ? "public" : "private" });
      } catch (error) {
        if (!(published && error instanceof ServerError && error.status === 403)) throw error;
        const fix = `Allow ${ownUserId} in room_list_publication_rules, in homeserver.yaml.`;
        throw new ServerError(error.message, { fate: "refused", status: 403, errcode: error.errcode, fix });
      }
    },
    setAlias(alias, roomId) {
      const target = path`/_matrix/client/v3/directory/room/${alias}`;
      return roomId === null ? http.send("DELETE", target) : http.send("PUT", target, { room_id: roomId });
    },
  };
}
