import { roomRef } from "../../../language/ids.js";
import { manyArguments, type ValueType } from "../../../language/params.js";
import { Refusal, shown } from "../../../language/refusal.js";
import { items } from "../../../render/doc.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";
import type { Step } from "../../../store/records.js";
import { change } from "../../kit/command.js";
import { findRoomId } from "../../kit/lookup.js";
import type { PlannedTarget, Skipped } from "../../kit/proposal.js";
import { labelRooms, type RoomOn } from "../../kit/replies/room-labels.js";
import { Unsuited } from "../../kit/selection/each.js";
import { shortfall } from "../../kit/shortfall.js";
import { optional } from "../../kit/step.js";
import type { Planning } from "../../moderation/people.js";
import { Itinerary } from "../../moderation/rooms/itinerary.js";
import { Survey } from "../../moderation/rooms/survey.js";
import { ADDRESSES, addressesOf, setAlias, setListing } from "./alias-steps.js";

/** An address that a room goes on showing could be registered by anyone, for another room. */
async function unlisting({ survey, itinerary }: Planning, roomId: string, alias: string): Promise<Step[]> {
  const { server } = survey;
  if ((await addressesOf(server, roomId, alias)).listing === "none") return [];
  const site = await survey.site(roomId);
  const visit = itinerary.add(server, site, await survey.reach(site, site.rules.toSet(ADDRESSES), true));
  if (visit) return [optional(setListing({ ...visit, alias, listing: "none" }))];
  return [shortfall({ problem: "The room still shows it as an address, until an admin of the room changes that." })];
}

const aliasRef: ValueType<string> = {
  label: "ALIAS",
  parse(typed, now) {
    const alias = roomRef.parse(typed, now);
    if (alias.startsWith("#")) return alias;
    throw new Refusal(
      `${shown(typed)} is a room's ID. Give the alias, such as #spam:example.com.`,
      `room show ${alias}`,
    );
  },
  domain: (alias) => (alias.includes(":") ? domainOf(alias) : undefined),
};

async function roomOfAlias(server: Server, alias: string): Promise<string> {
  const domain = domainOf(alias);
  if (domain !== server.serverName) throw new Unsuited("another server's", `Only ${domain} can remove ${alias}.`);
  const roomId = await findRoomId(server, alias);
  if (roomId) return roomId;
  throw new Unsuited("unknown", `There is no alias ${alias} on ${server.slug}.`);
}

export const removeAlias = change({
  name: "room remove-alias",
  summary: "Delete a room's address",
  notes:
    "The room stays. If it shows the alias as an address, Steward takes the power to change that, and gives it back.",
  risk: "destructive",
  needs: ["roomDirectory", "roomModeration"],
  params: { aliases: manyArguments(aliasRef, "one or more aliases of this server") },
  examples: ["room remove-alias #free-crypto:example.com"],
  async plan(context) {
    const { server } = context;
    const aliases = new Set(
      context.args.aliases.map((alias) => (alias.includes(":") ? alias : `${alias}:${server.serverName}`)),
    );
    const bulk = aliases.size > 1;
    const planning = { survey: new Survey(context, server), itinerary: new Itinerary() };
    const targets: PlannedTarget[] = [];
    const skipped: Skipped[] = [];
    const rooms = new Map<string, RoomOn>();
    for (const alias of aliases) {
      const roomId = await roomOfAlias(server, alias).catch((error: unknown) => {
        if (!(bulk && error instanceof Unsuited)) throw error;
        skipped.push({ id: alias, why: error.why });
      });
      if (!roomId) continue;
      const steps = [...(await unlisting(planning, roomId, alias)), setAlias({ alias, roomId, exists: false })];
      targets.push({ kind: "other", id: alias, server: server.slug, steps });
      rooms.set(roomId, { room: { id: roomId, ...(await planning.survey.site(roomId)).claims }, server });
    }
    return {
      verb: "Remove",
      did: "Removed",
      noun: bulk ? "alias name" : undefined,
      targets,
      skipped,
      touches: [...rooms.keys()].map((id) => ({ kind: "room", id })),
      warning: "Anyone can then take the alias for another room.",
      details: async () => [
        items((await labelRooms([...rooms.values()])).map((label) => `Of ${label}`)),
        ...(await planning.itinerary.describe()),
      ],
    };
  },
});
