import { roomRef } from "../../language/ids.js";
import { argument, flag } from "../../language/params.js";
import { word } from "../../language/values.js";
import { clip, code } from "../../render/doc.js";
import { fromArray } from "../../servers/calls/paging.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import { EVENT_COLUMNS, typeAndStateKey } from "../event/wording.js";
import { list, listing } from "../kit/command.js";
import { requireRoom } from "../kit/lookup.js";

/** Members come last: they would bury the rest. */
const rank = ({ type, stateKey }: RoomEvent): string => `${type === "m.room.member" ? 1 : 0} ${type} ${stateKey}`;

export const state = list({
  name: "room state",
  summary: "A room's current state events",
  notes: "Long content is cut short; --json has all of it.",
  needs: ["roomLookup", "roomState"],
  params: { room: argument(roomRef, "the room"), type: flag(word("TYPE"), "only events of this type") },
  examples: ["room state #general:example.com", "room state #general:example.com --type m.room.power_levels"],
  async list({ server, args }) {
    const room = await requireRoom(server, args.room);
    const events = await server.use("roomState").events(room.id, args.type);
    const width = events.length === 1 ? 1_400 : 60;
    return listing({
      title: "State",
      empty: room.localMembers ? "No state events match." : "No state: no one from this server is in the room.",
      rows: fromArray(events.sort((a, b) => (rank(a) < rank(b) ? -1 : 1))),
      line: (event) => [`${typeAndStateKey(event)} `, code(clip(JSON.stringify(event.content), width))],
      footer: [events.length > 1 && "--type shows one type, and --json everything in full."],
      columns: EVENT_COLUMNS,
    });
  },
});
