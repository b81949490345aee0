import { eventRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { items, pre, strong } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import { ServerError } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import { query } from "../kit/command.js";
import { roomLine } from "../kit/replies/room-names.js";
import { typed } from "../kit/replies/wording.js";
import { refuseOwnRoom, typeAndStateKey } from "./wording.js";

export async function requireStoredEvent(server: Server, eventId: string): Promise<RoomEvent & { roomId: string }> {
  const event = await server.use("eventLookup").find(eventId);
  if (event) return event;
  throw new Refusal(`There is no event ${eventId} on ${server.slug}.`);
}

/** The stored event does not say so; the room's view of it does. An event outside the timeline has no such view. */
async function isRedacted(server: Server, roomId: string, eventId: string): Promise<boolean> {
  try {
    return (await server.use("roomTimeline").around(roomId, eventId, 0))?.event.redacted ?? false;
  } catch (error) {
    if (error instanceof ServerError && error.fate === "refused") return false;
    throw error;
  }
}

export const show = query({
  name: "event show",
  aliases: ["event fetch", "event get"],
  summary: "Any event that the server has stored",
  notes: "For some days after a redaction, this still shows what was redacted.",
  role: "moderator",
  needs: ["eventLookup"],
  params: { event: argument(eventRef, "its ID, or a link to the message") },
  examples: ["event show $abc123"],
  async run({ server, args, now, steward }) {
    const event = await requireStoredEvent(server, args.event);
    const { roomId } = event;
    refuseOwnRoom(steward, roomId);
    const [room, redacted] = await Promise.all([
      server.use("roomLookup").find(roomId),
      isRedacted(server, roomId, event.id),
    ]);
    return [
      [strong(typeAndStateKey(event)), ` from ${event.sender}`],
      items([
        `Sent ${moment(event.at, now)}`,
        roomLine(room ?? { id: roomId }),
        redacted && "Redacted: the room's members no longer see this content",
      ]),
      pre(JSON.stringify(event.content, null, 1)),
      ["Around it: ", typed(`event context ${event.id}`)],
    ];
  },
});
