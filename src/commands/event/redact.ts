import pMap from "p-map";
import { eventRef, roomRef } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { flag, manyArguments, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import { requireRoom } from "../kit/lookup.js";
import type { PlannedTarget, Skipped } from "../kit/proposal.js";
import { sampleOf } from "../kit/replies/sample.js";
import { Unsuited } from "../kit/selection/each.js";
import { IN_ROOMS, type Planning, POWER_NOTE } from "../moderation/people.js";
import { isStructure } from "../moderation/posts/posts.js";
import { Itinerary } from "../moderation/rooms/itinerary.js";
import { obstacleIn, outOfReach, Survey } from "../moderation/rooms/survey.js";
import { eventIn, redactOne } from "./redact-step.js";
import { requireStoredEvent } from "./show.js";
import { eventLine, refuseOwnRoom, typeAndStateKey } from "./wording.js";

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
        skipped.push({ id: where.eventId, why: error.why, wantsRole: error.wantsRole });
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
      namesTargets: true,
      details: async () => [
        sampleOf(planned, ({ event }) => eventLine(event, now)),
        ...(await planning.itinerary.describe()),
      ],
    };
  },
});
