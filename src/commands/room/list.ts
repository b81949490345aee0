import { flag, optionalArgument, toggle } from "../../language/params.js";
import { oneOf, phrase } from "../../language/values.js";
import { ROOM_ORDERS } from "../../servers/synapse/rooms/directory.js";
import { list, listing } from "../kit/command.js";
import { roomLine } from "../kit/each-room.js";
import { searchRooms } from "./search.js";

export const listRooms = list({
  name: "room list",
  aliases: ["room list-rooms", "room search"],
  summary: "List or search rooms",
  notes: "The server's list may lag a few seconds behind new rooms.",
  needs: ["roomList"],
  params: {
    search: optionalArgument(phrase("SEARCH"), "part of a name or an alias, a pattern such as spam*, or a room"),
    empty: toggle("only rooms without members"),
    public: toggle("only rooms in the directory"),
    sort: flag(
      oneOf(Object.keys(ROOM_ORDERS) as (keyof typeof ROOM_ORDERS)[], "ORDER"),
      `one of ${Object.keys(ROOM_ORDERS).join(", ")}`,
    ),
    reverse: toggle("the opposite order"),
  },
  examples: ["room list", "room list crypto --sort members", "room list --empty --csv"],
  list: async ({ server, args }) =>
    listing({
      title: "Rooms",
      empty: "No rooms match.",
      rows: await searchRooms(server, { ...args, published: args.public }),
      standsFor: ({ id }) => ({ room: id }),
      line: roomLine,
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
