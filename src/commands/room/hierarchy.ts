import { roomRef } from "../../language/ids.js";
import { argument, flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { integer } from "../../language/values.js";
import { clip, code } from "../../render/doc.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing } from "../kit/command.js";
import { requireRoom } from "../kit/lookup.js";
import { roomLine } from "../kit/replies/room-names.js";

export const hierarchy = list({
  name: "room hierarchy",
  aliases: ["room tree"],
  summary: "The rooms of a space",
  notes: "Its --csv file serves as a list of targets.",
  needs: ["roomLookup", "roomHierarchy"],
  params: { room: argument(roomRef, "the space"), depth: flag(integer(0, 100), "go no deeper than this") },
  examples: ["room hierarchy #community:example.com --depth 1"],
  async list({ server, args }) {
    const space = await requireRoom(server, args.room);
    if (space.localMembers === 0) throw new Refusal(`No one from ${server.slug} is in ${space.id}, so it cannot look.`);
    return listing({
      title: "Rooms of the space",
      empty: "No rooms.",
      rows: fromArray(await server.use("roomHierarchy").of(space.id, args.depth)),
      standsFor: ({ room }) => ({ room: room.id }),
      line: ({ room, depth, known }) => [
        "› ".repeat(Math.min(depth, 8)),
        ...(known
          ? roomLine(room, room.type === "m.space" ? "a space" : undefined)
          : ["not on this server ", code(clip(room.id, 255))]),
      ],
      columns: {
        room_id: ({ room }) => room.id,
        name: ({ room }) => room.name,
        alias: ({ room }) => room.alias,
        members: ({ room }) => room.members,
        type: ({ room }) => room.type,
        parent: (branch) => branch.parent,
        depth: (branch) => branch.depth,
      },
    });
  },
});
