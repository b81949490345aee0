import { z } from "zod";
import { count } from "../../render/units.js";
import { allRows } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import { elsewhere } from "../kit/replies/server-flag.js";
import { joinSentences } from "../kit/replies/wording.js";
import { defineStep, StepFailure } from "../kit/step.js";
import { filesIn } from "../moderation/posts/posts.js";
import { enter, type Visit } from "../moderation/rooms/visits.js";

const edit = z.object({ rel_type: z.literal("m.replace"), event_id: z.string().regex(/^\$[!-~]+$/) });

export const eventIn = async (server: Server, roomId: string, eventId: string): Promise<RoomEvent | undefined> =>
  (await server.use("roomTimeline").around(roomId, eventId, 0))?.event;

/** The message that this event is an edit of. */
function originalOf({ content }: RoomEvent): string | undefined {
  return edit.safeParse(content["m.relates_to"]).data?.event_id;
}

/** Each edit holds the whole text, and outlasts a redaction of the message. */
async function editsOf(server: Server, roomId: string, { id, sender, type }: RoomEvent): Promise<RoomEvent[]> {
  const later = server
    .use("roomTimeline")
    .events(roomId, { senders: [sender], types: [type], from: id, oldestFirst: true });
  const edits: RoomEvent[] = [];
  for await (const event of allRows(later)) if (originalOf(event) === id) edits.push(event);
  return edits;
}

export const redactOne = defineStep<Visit & { eventId: string }>({
  name: "event.redact",
  doing: "Redacting",
  repeatable: true,
  check: ({ roomId, eventId }) => `event context ${roomId} ${eventId}`,
  async run(context, { eventId, ...visit }) {
    const { server, reason, key } = context;
    const event = await eventIn(server, visit.roomId, eventId);
    if (!event) return { note: "The server no longer has it." };
    if (event.redacted) return undefined;
    await enter(context, visit);
    const edits = await editsOf(server, visit.roomId, event);
    // The message goes last: once it is redacted, a second run has nothing to do.
    for (const { id } of [...edits, event]) {
      await server.use("roomModeration").redact(visit.roomId, id, reason, key);
      if ((await eventIn(server, visit.roomId, id))?.redacted === false) {
        throw new StepFailure("The server accepted the redaction, but the event can still be read.");
      }
    }
    const [file] = [event, ...edits].flatMap(({ content }) => filesIn(content));
    const original = originalOf(event);
    const flag = elsewhere(context, server);
    const remarks = [
      original &&
        `That was an edit. The message itself stays, until event redact ${original} --room ${visit.roomId}${flag}`,
      file && `Its file can still be downloaded, until media quarantine ${file}${flag}`,
    ];
    return {
      note: edits.length > 0 ? `With its ${count(edits.length, "edit")}.` : undefined,
      counts: [{ phrase: "with {}", noun: "edit", of: edits.length }],
      remark: joinSentences(...remarks),
    };
  },
});
