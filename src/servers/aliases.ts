import { z } from "zod";
import type { AdminHttp } from "./calls/http.js";
import { path } from "./calls/path.js";

/** Admin APIs mostly take room IDs only, so aliases go through the client API that every homeserver has. */
export async function resolveAlias(http: AdminHttp, alias: string): Promise<string | undefined> {
  const found = await http.find(path`/_matrix/client/v3/directory/room/${alias}`, z.object({ room_id: z.string() }));
  return found?.room_id;
}
