import { KeyedQueue } from "../../concurrency/queues.js";
import { resolveAlias } from "../aliases.js";
import type { Link } from "../backend.js";
import type { RoomDeletion, RoomLookup } from "../contracts.js";
import { ServerError } from "../errors.js";
import { BLOCKING, v0 } from "./wire.js";

const deletions = new KeyedQueue();

export function roomLookup({ http }: Link): RoomLookup {
  return { resolve: (alias) => resolveAlias(http, alias), find: async (id) => ({ id }) };
}

function withFix(error: unknown, force: boolean): unknown {
  if (!(error instanceof ServerError) || error.fate !== "refused") return error;
  const { message, fate, status, errcode } = error;
  const fixes: Record<number, string> = {
    429: "Hammerhead is still deleting another room. Try again when that has ended.",
    500: `Members may have been removed, but no data was. ${force ? error.fix : "To go on past errors, add --force."}`,
  };
  return status && fixes[status] ? new ServerError(message, { fate, status, errcode, fix: fixes[status] }) : error;
}

/** The server deletes one room at a time. A deletion waits here, before its call, so it is not on record as sent. */
export function roomDeletion({ http, serverName }: Link): RoomDeletion {
  return {
    async start(roomId, { force }) {
      const send = (): Promise<void> => http.send("DELETE", v0`/admin/rooms/${roomId}`, { force }, BLOCKING);
      await deletions.run(serverName, send).catch((error: unknown) => {
        throw withFix(error, force);
      });
      return undefined;
    },
    status: async () => ({ state: "lost" }),
    findTask: async () => undefined,
  };
}
