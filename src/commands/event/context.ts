import { eventRef, roomRef } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { argument, flag, optionalArgument, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { integer } from "../../language/values.js";
import { items, strong } from "../../render/doc.js";
import { query } from "../kit/command.js";
import { requireRoom } from "../kit/lookup.js";
import { roomLine, roomTitle } from "../kit/replies/room-names.js";
import { requireStoredEvent } from "./show.js";
import { eventLine, refuseOwnRoom } from "./wording.js";

/** A room, an event, or a link that names both. */
const place: ValueType<{ room?: string; eventId?: string | undefined }> = {
  label: "ROOM|EVENT",
  parse: (text, now) =>
    text.startsWith("$")
      ? { eventId: eventRef.parse(text, now) }
      : { room: roomRef.parse(text, now), eventId: parseLink(text)?.eventId },
};

export const context = query({
  name: "event context",
  aliases: ["room context"],
  summary: "What was said around an event",
  role: "moderator",
  needs: ["roomLookup", "roomTimeline"],
  params: {
    room: argument(place, "the room; or just the event, or a link to it"),
    event: optionalArgument(eventRef, "the event"),
    limit: flag(integer(0, 50), "events on each side (default 5)"),
  },
  examples: ["event context #general:example.com $abc123", "event context $abc123 --limit 10"],
  async run({ server, args, now, steward }) {
    const eventId = args.event ?? args.room.eventId;
    if (!eventId) throw new Refusal("Which event? Give its ID after the room, or paste a link to the message.");
    const lack = args.room.room ? undefined : await server.lacks("eventLookup");
    if (lack) throw new Refusal(`Finding an event without its room ${lack} Name the room first.`);
    const room = await requireRoom(server, args.room.room ?? (await requireStoredEvent(server, eventId)).roomId);
    refuseOwnRoom(steward, room.id);
    const found = await server.use("roomTimeline").around(room.id, eventId, args.limit ?? 5);
    if (!found) throw new Refusal(`There is no event ${eventId} in ${roomTitle(room)}.`);
    return [
      roomLine(room),
      items([
        ...found.before.map((event) => eventLine(event, now)),
        [strong(`👉 ${eventLine(found.event, now)}`)],
        ...found.after.map((event) => eventLine(event, now)),
      ]),
    ];
  },
});
