import { roomRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { clip, code, facts, items, quoted } from "../../render/doc.js";
import { count } from "../../render/units.js";
import type { Room } from "../../servers/contracts.js";
import { query } from "../kit/command.js";
import { findRoomId } from "../kit/lookup.js";
import { blockTap, deleteRoomTap } from "../kit/replies/next-steps.js";
import { describeRoom } from "../kit/replies/room-names.js";
import { namedRoom } from "../kit/selection/each-room.js";

function settingsOf(room: Room): string[] {
  const { encrypted, federates, version, stateEvents } = room;
  const form = facts(version && `Version ${version}`, federates === false && "not federated");
  if (encrypted === undefined) {
    const unknown = room.localMembers
      ? "The server has not counted its settings yet"
      : "Its settings are not known, as no one here is in it";
    return form ? [unknown, form] : [unknown];
  }
  return [
    facts(`Join rule: ${room.joinRule ?? "none"}`, `history: ${room.historyVisibility ?? "shared"}`),
    facts(encrypted ? "Encrypted" : "Not encrypted", room.type === "m.space" && "a space"),
    facts(form, stateEvents !== undefined && count(stateEvents, "state event")),
  ];
}

export const show = query({
  name: "room show",
  aliases: ["room details", "room info", "room block-status"],
  summary: "One room's details",
  needs: ["roomLookup", "roomBlock", "roomState"],
  params: { room: argument(roomRef, "the room") },
  examples: ["room show #general:example.com"],
  async run({ server, args, steward }) {
    const roomId = await findRoomId(server, args.room);
    const block = roomId ? await server.use("roomBlock").read(roomId) : undefined;
    const blocked = block?.blocked && `Blocked${block.by ? ` by ${block.by}` : ""}: no one here can join`;
    if (roomId && blocked && !(await server.use("roomLookup").find(roomId))) {
      const doc = [[code(roomId)], items([blocked, `${server.slug} holds nothing else about it`])];
      return { doc, about: { room: roomId }, taps: [blockTap(roomId, true)] };
    }
    const room = await namedRoom(server, args.room);
    const [tombstone] = await server.use("roomState").events(room.id, "m.room.tombstone");
    const successor = tombstone?.content.replacement_room;
    const doc = [
      describeRoom(room),
      [code(room.id)],
      items([
        blocked || "Not blocked",
        typeof successor === "string" && ["Replaced by ", code(clip(successor, 255))],
        room.topic && `Topic: ${quoted(room.topic, 200)}`,
        room.creator && `Created by ${room.creator}`,
        ...settingsOf(room),
      ]),
    ];
    const taps = steward.isOwnRoom(room.id) ? [] : [blockTap(room.id, Boolean(blocked)), deleteRoomTap(room.id)];
    return { doc, about: { room: room.id }, taps };
  },
});
