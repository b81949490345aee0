import pMap from "p-map";
import { z } from "zod";
import { eventRef, roomRef } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { flag, manyArguments, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { items } from "../../render/doc.js";
import { count } from "../../render/units.js";
import { allRows, LOOKUPS } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import { requireStoredEvent } from "../event/show.js";
import { eventLine, refuseOwnRoom, typeAndStateKey } from "../event/wording.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { requireRoom } from "../kit/lookup.js";
import type { PlannedTarget, Skipped } from "../kit/proposal.js";
import { joinSentences } from "../kit/replies/wording.js";
import { Unsuited } from "../kit/selection/each.js";
import { defineStep, StepFailure } from "../kit/step.js";
import { IN_ROOMS, type Planning, POWER_NOTE } from "./people.js";
import { filesIn, isStructure } from "./posts/posts.js";
import { Itinerary } from "./rooms/itinerary.js";
import { obstacleIn, outOfReach, Survey } from "./rooms/survey.js";
import { enter, type Visit } from "./rooms/visits.js";

const SHOWN_EVENTS = 5;
const edit = z.object({ rel_type: z.literal("m.replace"), event_id: z.string().regex(/^\$[!-~]+$/) });

const eventIn = async (server: Server, roomId: string, eventId: string): Promise<RoomEvent | undefined> =>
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

const redactOne = defineStep<Visit & { eventId: string }>({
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
    const remarks = [
      original && `That was an edit. The message itself stays, until event redact ${original} --room ${visit.roomId}`,
      file && `Its file can still be downloaded, until media quarantine ${file}`,
    ];
    return {
      note: edits.length > 0 ? `With its ${count(edits.length, "edit")}.` : undefined,
      counts: [{ phrase: "with {}", noun: "edit", of: edits.length }],
      remark: joinSentences(...remarks),
    };
  },
});

interface Place {
  eventId: string;
  room: string | undefined;
}

const place: ValueType<Place> = {
  label: eventRef.label,
  parse: (text, now) => ({ eventId: eventRef.parse(text, now), room: parseLink(text)?.id }),
};

async function roomOf(server: Server, { eventId, room }: Place): Promise<string> {
  if (room) return (await requireRoom(server, room)).id;
  const lack = await server.lacks("eventLookup");
  if (lack) throw new Refusal(`Finding an event without its room ${lack} Paste a link to it, or add --room.`);
  return (await requireStoredEvent(server, eventId)).roomId;
}

async function planEvent(
  { server, steward }: Context<unknown>,
  { survey, itinerary }: Planning,
  where: Place,
): Promise<PlannedTarget & { event: RoomEvent }> {
  const { eventId } = where;
  const roomId = await roomOf(server, where);
  refuseOwnRoom(steward, roomId);
  const event = await eventIn(server, roomId, eventId);
  if (!event) throw new Unsuited("unknown", `There is no event ${eventId} in ${roomId}.`);
  if (event.redacted) throw new Unsuited("already redacted", `Nothing to do for ${eventId}: already redacted.`);
  if (isStructure(event)) {
    throw new Unsuited(
      "a rule of the room",
      `That is the room's ${typeAndStateKey(event)}. Redacting it would break the room.`,
    );
  }
  const site = await survey.site(roomId);
  const reach = await survey.reach(site, site.rules.toRedact(), where.room !== undefined);
  const visit = itinerary.add(server, site, reach);
  if (!visit) {
    const instead = site.isPublic || where.room ? undefined : `event redact ${eventId} --room ${roomId}`;
    const { why = "", sentence = "" } = obstacleIn(site, reach) ?? {};
    throw outOfReach(why, sentence, instead);
  }
  return { kind: "other", id: eventId, server: server.slug, steps: [redactOne({ ...visit, eventId })], event };
}

export const redactEvent = change({
  name: "event redact",
  summary: "Remove single messages, whoever sent them",
  notes: `Their edits go too. For an event in a private room, give a link or --room. ${POWER_NOTE}`,
  ...IN_ROOMS,
  needs: ["roomModeration"],
  params: {
    events: manyArguments(place, "one or more IDs, or links to messages"),
    room: flag(roomRef, "the room that they are in"),
  },
  examples: ["event redact $abc123 --reason spam", "event redact $abc123 $def456 --room #lobby:example.com"],
  async plan(context) {
    const { args, server, now } = context;
    const places = new Map(args.events.map(({ eventId, room }) => [eventId, { eventId, room: room ?? args.room }]));
    const bulk = places.size > 1;
    const planning = { survey: new Survey(context, server), itinerary: new Itinerary() };
    const skipped: Skipped[] = [];
    const plan = (where: Place) =>
      planEvent(context, planning, where).catch((error: unknown) => {
        if (!(bulk && error instanceof Unsuited)) throw error;
        skipped.push({ id: where.eventId, why: error.why });
        return [];
      });
    const planned = (await pMap(places.values(), plan, LOOKUPS)).flat();
    const senders = new Set(planned.map(({ event }) => event.sender));
    return {
      verb: "Redact",
      did: "Redacted",
      noun: bulk ? "event" : undefined,
      targets: planned.map(({ event, ...target }) => target),
      skipped,
      touches: [...senders].map((id) => ({ kind: "user", id })),
      role: planning.itinerary.role,
      warning: "Any edits go too. Redactions cannot be undone.",
      details: async () => [
        items(planned.slice(0, SHOWN_EVENTS).map(({ event }) => eventLine(event, now))),
        ...(await planning.itinerary.describe()),
      ],
    };
  },
});
