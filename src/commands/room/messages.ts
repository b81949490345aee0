import { roomRef, userRef } from "../../language/ids.js";
import { argument, flag, repeatedFlag, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/time/times.js";
import { word } from "../../language/values.js";
import { moment } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { EVENT_COLUMNS, eventLine, refuseOwnRoom } from "../event/wording.js";
import { list, listing } from "../kit/command.js";
import { requireRoom, userIdOf } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";

export const messages = list({
  name: "room messages",
  aliases: ["room timeline"],
  summary: "Read a room's timeline, newest first",
  notes: "Encrypted messages cannot be read.",
  role: "moderator",
  needs: ["roomLookup", "roomTimeline"],
  params: {
    room: argument(roomRef, "the room"),
    sender: repeatedFlag(userRef, "only from this user"),
    type: repeatedFlag(word("TYPE"), "only events of this type, such as m.room.message"),
    files: toggle("only events with a file"),
    before: flag(pastTime, "read back from that time"),
    since: flag(pastTime, "read on from that time, oldest first"),
  },
  examples: ["room messages #general:example.com", "room messages #spam:example.com --sender bad --since 2h"],
  async list({ server, args, now, steward }) {
    const { before, since } = args;
    if (before !== undefined && since !== undefined) throw new Refusal("Choose --before or --since, not both.");
    const { id } = await requireRoom(server, args.room);
    refuseOwnRoom(steward, id);
    const timeline = server.use("roomTimeline");
    const time = before ?? since;
    const oldestFirst = since !== undefined;
    const from = time === undefined ? undefined : await timeline.nearest(id, time, oldestFirst ? "after" : "before");
    const senders = args.sender.map((user) => userIdOf(user, server));
    const filter = { senders, types: args.type, withFiles: args.files, oldestFirst, from };
    const period = time === undefined ? "" : ` ${oldestFirst ? "since" : "before"} ${moment(time, now)}`;
    return listing({
      title: `Events${period}`,
      empty: `No events match${period}.`,
      rows: time !== undefined && !from ? fromArray([]) : timeline.events(id, filter),
      standsFor: (event) => ({ event: event.id, user: event.sender }),
      line: (event) => eventLine(event, now),
      footer: [["Reply with ", typed("event show N")]],
      columns: EVENT_COLUMNS,
    });
  },
});
