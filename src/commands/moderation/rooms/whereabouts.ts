import pMap from "p-map";
import { rulesOf } from "../../../servers/borrowed-power.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";

/**
 * A user's membership of each room that they are or were in. A server that lists only the rooms that they are in is
 * asked about `others` one by one.
 */
export async function membershipsOf(
  server: Server,
  userId: string,
  others: readonly string[],
): Promise<Map<string, string>> {
  if (!(await server.lacks("memberships"))) return new Map(Object.entries(await server.use("memberships").of(userId)));
  const known = new Map((await server.use("footprint").joinedRooms(userId)).map((roomId) => [roomId, "join"]));
  const ask = async (roomId: string): Promise<void> => {
    known.set(roomId, (await rulesOf(server, roomId)).membershipOf(userId));
  };
  await pMap(
    others.filter((roomId) => !known.has(roomId)),
    ask,
    LOOKUPS,
  );
  return known;
}

/** The content of one piece of a room's state; undefined if it has none. */
export async function stateContent(
  server: Server,
  roomId: string,
  type: string,
): Promise<Record<string, unknown> | undefined> {
  const events = await server.use("roomState").events(roomId, type);
  return events.find(({ stateKey }) => stateKey === "")?.content;
}
