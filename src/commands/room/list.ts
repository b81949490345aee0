import { optionalArgument, toggle } from "../../language/params.js";
import { phrase } from "../../language/values.js";
import type { Pages } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import { ROOM_ORDERS, type RoomFilter } from "../../servers/synapse/rooms/listing.js";
import { list, listing } from "../kit/command.js";
import type { StandardArgs } from "../kit/invocation.js";
import { orderFlags } from "../kit/replies/order-flags.js";
import { briefRoomLine, roomLine } from "../kit/replies/room-names.js";
import { typed } from "../kit/replies/wording.js";
import { type ListedRoom, MAX_REARRANGED, namedFirst, withMembers } from "./nameless.js";
import { searchRooms } from "./search.js";

async function rowsFor(server: Server, filter: RoomFilter & StandardArgs): Promise<Pages<ListedRoom>> {
  const rooms = await searchRooms(server, filter);
  if (filter.csv || filter.json) return rooms;
  if (filter.sort || filter.reverse) return withMembers(server, rooms);
  return withMembers(server, (await namedFirst(rooms)) ?? (await searchRooms(server, { ...filter, sort: "members" })));
}

export const listRooms = list({
  name: "room list",
  aliases: ["room list-rooms", "room search"],
  summary: "List or search rooms",
  notes: `By name, with nameless rooms last; above ${MAX_REARRANGED} rooms, by size. The server's list may lag a few seconds behind new rooms.`,
  needs: ["roomList"],
  params: {
    search: optionalArgument(phrase("SEARCH"), "part of a name or an alias, a pattern such as spam*, or a room"),
    empty: toggle("only rooms without members"),
    public: toggle("only rooms in the directory"),
    ...orderFlags(ROOM_ORDERS),
  },
  examples: ["room list", "room list crypto --sort members", "room list --empty --csv"],
  list: async ({ server, args }) =>
    listing<ListedRoom>({
      title: "Rooms",
      empty: "No rooms match.",
      rows: await rowsFor(server, { ...args, published: args.public }),
      standsFor: ({ id }) => ({ room: id }),
      line: (room) => roomLine(room, room.hint),
      briefLine: (room) => briefRoomLine(room, room.hint),
      footer: [["Reply with ", typed("room show N")]],
      columns: {
        room_id: (room) => room.id,
        name: (room) => room.name,
        alias: (room) => room.alias,
        members: (room) => room.members,
        local_members: (room) => room.localMembers,
        state_events: (room) => room.stateEvents,
        version: (room) => room.version,
        creator: (room) => room.creator,
        encrypted: (room) => room.encrypted,
        public: (room) => room.published,
        join_rule: (room) => room.joinRule,
      },
    }),
});
