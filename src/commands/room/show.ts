import { roomRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { code, facts, items, quoted } from "../../render/doc.js";
import { count } from "../../render/units.js";
import { query } from "../kit/command.js";
import { describeRoom } from "../kit/each-room.js";
import { requireRoom } from "../kit/lookup.js";

export const show = query({
  name: "room show",
  aliases: ["room details", "room info"],
  summary: "One room's details",
  needs: ["roomLookup", "roomList"],
  params: { room: argument(roomRef, "the room") },
  examples: ["room show #general:example.com"],
  async run({ server, args }) {
    const room = await requireRoom(server, args.room);
    return [
      describeRoom(room),
      [code(room.id)],
      items([
        room.topic && `Topic: ${quoted(room.topic, 200)}`,
        room.creator && `Created by ${room.creator}`,
        facts(`Join rule: ${room.joinRule ?? "none"}`, `history: ${room.historyVisibility ?? "shared"}`),
        facts(
          room.encrypted ? "Encrypted" : "Not encrypted",
          !room.federates && "not federated",
          room.type === "m.space" && "a space",
        ),
        facts(`Version ${room.version}`, room.stateEvents !== undefined && count(room.stateEvents, "state event")),
      ]),
    ];
  },
});
