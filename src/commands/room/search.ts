import { matchesGlob } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { filtered, fromArray, type Pages } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { RoomFilter } from "../../servers/synapse/rooms/listing.js";
import { findRoomId } from "../kit/lookup.js";

/** The server searches only for plain text, in names and in the first part of a room's main alias. */
export async function searchRooms(server: Server, filter: RoomFilter): Promise<Pages<Room>> {
  const list = (search: string | undefined): Pages<Room> => server.use("roomList").list({ ...filter, search });
  const search = filter.search && (parseLink(filter.search)?.id ?? filter.search);
  if (search?.includes("*")) {
    const pattern = search.toLowerCase().replace(/\*+/g, "*");
    const namesOf = ({ name = "", alias = "" }: Room): string[] => [name, alias, alias.slice(1).split(":")[0] ?? ""];
    const matches = (name: string): boolean => name !== "" && matchesGlob(pattern, name.slice(0, 255).toLowerCase());
    return filtered(list(undefined), (room) => namesOf(room).some(matches));
  }
  if (!search || !/^#\S+$/.test(search)) return list(search);
  const roomId = await findRoomId(server, search);
  if (roomId) return list(roomId);
  return search.includes(":") ? fromArray([]) : list(search.slice(1));
}
