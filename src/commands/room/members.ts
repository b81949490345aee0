import { roomRef } from "../../language/ids.js";
import { argument, toggle } from "../../language/params.js";
import { facts } from "../../render/doc.js";
import { fromArray } from "../../servers/calls/paging.js";
import { Authority } from "../../servers/synapse/rooms/authority.js";
import { list, listing } from "../kit/command.js";
import { isLocal, requireRoom } from "../kit/lookup.js";

export const members = list({
  name: "room members",
  aliases: ["room list-joined-members"],
  summary: "Who is in a room, by power",
  needs: ["roomLookup", "roomState"],
  params: { room: argument(roomRef, "the room"), local: toggle("only this server's users") },
  examples: ["room members #general:example.com", "room members #spam:example.com --local --csv"],
  async list({ server, args }) {
    const { id } = await requireRoom(server, args.room);
    const state = server.use("roomState");
    const [joined, create, levels] = await Promise.all([
      state.members(id),
      state.events(id, "m.room.create"),
      state.events(id, "m.room.power_levels"),
    ]);
    const authority = new Authority([...create, ...levels]);
    const rows = joined
      .filter((userId) => !args.local || isLocal(userId, server))
      .sort()
      .map((userId) => ({ userId, level: authority.levelOf(userId) }))
      .sort((a, b) => (a.level === b.level ? 0 : b.level - a.level));
    return listing({
      title: "Members",
      empty: "No one from this server is in the room.",
      rows: fromArray(rows),
      standsFor: ({ userId }) => ({ user: userId }),
      line: ({ userId, level }) => facts(userId, level === Infinity ? "creator" : level !== 0 && `power ${level}`),
      columns: { user_id: (row) => row.userId, power: ({ level }) => (level === Infinity ? "creator" : level) },
    });
  },
});
