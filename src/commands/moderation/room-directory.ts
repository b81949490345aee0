import { roomRef } from "../../language/ids.js";
import { manyArguments, type ValueType } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { facts, items } from "../../render/doc.js";
import { inTurn } from "../../servers/calls/in-turn.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import { findRoomId } from "../kit/lookup.js";
import type { PlannedTarget, Skipped } from "../kit/proposal.js";
import { Unsuited } from "../kit/selection/each.js";
import { changeRooms } from "../kit/selection/each-room.js";
import { shortfall } from "../kit/shortfall.js";
import { defineSetting, defineStep, Overtaken, optional } from "../kit/step.js";
import type { Planning } from "./people.js";
import { Itinerary } from "./rooms/itinerary.js";
import { Survey } from "./rooms/survey.js";
import { enter, type Visit } from "./rooms/visits.js";
import { stateContent } from "./rooms/whereabouts.js";

/** The directory passes over a published room unless outsiders may join it, knock on it or read it. */
async function isListable(server: Server, roomId: string): Promise<boolean> {
  const rule = (await stateContent(server, roomId, "m.room.join_rules"))?.join_rule;
  if (rule === "public" || rule === "knock" || rule === "knock_restricted") return true;
  return (await stateContent(server, roomId, "m.room.history_visibility"))?.history_visibility === "world_readable";
}

const NOT_LISTABLE = "The directory shows only rooms that anyone may join, knock on or read.";

const setPublished = defineSetting<string, boolean>({
  name: "room.published",
  doing: "Changing the directory",
  check: (roomId) => `room show ${roomId}`,
  describe: (published) => (published ? "In the room directory" : "Not in the room directory"),
  read: (server, roomId) => server.use("roomDirectory").isPublished(roomId),
  async write(server, roomId, published) {
    await server.use("roomDirectory").setPublished(roomId, published);
    if (published && !(await isListable(server, roomId))) return { remark: NOT_LISTABLE };
    const isPublic = (await stateContent(server, roomId, "m.room.join_rules"))?.join_rule === "public";
    if (published === isPublic) return {};
    return {
      remark: published
        ? "Its name and topic are listed, but it is not open to join."
        : "Anyone with its address can still join.",
    };
  },
});

export const publish = changeRooms({
  name: "room publish",
  summary: "List a room in the directory",
  risk: "write",
  needs: ["roomDirectory"],
  examples: ["room publish #general:example.com"],
  plan: () => ({
    verb: "Publish",
    did: "Published",
    async steps({ id }, server) {
      if (!(await isListable(server, id))) throw new Unsuited("private", `${id} is private. ${NOT_LISTABLE}`);
      return [setPublished(id, true)];
    },
  }),
});

export const unpublish = changeRooms({
  name: "room unpublish",
  summary: "Take a room out of the directory",
  risk: "write",
  needs: ["roomDirectory"],
  examples: ["room unpublish #spam:example.com"],
  plan: () => ({ verb: "Unpublish", did: "Unpublished", steps: ({ id }) => [setPublished(id, false)] }),
});

interface Aliasing {
  alias: string;
  roomId: string;
  exists: boolean;
}

const setAlias: (input: Aliasing) => Step = defineStep<Aliasing, string | null>({
  name: "room.alias",
  doing: "Changing the alias",
  repeatable: true,
  check: ({ alias }) => `room show ${alias}`,
  describe: ({ roomId, exists }) => (exists ? `Points to ${roomId}` : "Points nowhere"),
  async run({ server }, { alias, roomId, exists }) {
    const current = await findRoomId(server, alias);
    if (current !== undefined && current !== roomId)
      throw new Overtaken("It points to another room now, and was left alone.");
    if ((current === roomId) !== exists) await server.use("roomDirectory").setAlias(alias, exists ? roomId : null);
  },
  reversible: {
    read: async ({ server }, { alias }) => (await findRoomId(server, alias)) ?? null,
    restore: (input, before) => setAlias({ ...input, exists: before !== null }),
    isMet: ({ roomId, exists }, after) => after === (exists ? roomId : null),
  },
});

const ADDRESSES = "m.room.canonical_alias";

/** How a room's own state names an alias. */
type Listing = "main" | "other" | "none";

async function addressesOf(server: Server, roomId: string, alias: string) {
  const { alias: main, alt_aliases: alternatives, ...rest } = (await stateContent(server, roomId, ADDRESSES)) ?? {};
  const others: unknown[] = Array.isArray(alternatives) ? alternatives : [];
  let listing: Listing = others.includes(alias) ? "other" : "none";
  if (main === alias) listing = "main";
  return { listing, main: main === alias ? undefined : main, others: others.filter((other) => other !== alias), rest };
}

type Advertising = Visit & { alias: string; listing: Listing };

const setListing: (input: Advertising) => Step = defineStep<Advertising, Listing>({
  name: "room.address",
  doing: "Changing the room's addresses",
  repeatable: true,
  check: ({ roomId }) => `room state ${roomId} --type ${ADDRESSES}`,
  describe: ({ listing, borrow }) =>
    `${listing === "none" ? "Not among" : "Among"} the room's addresses${borrow ? ", by taking power there for a while" : ""}`,
  async run(context, { alias, listing, ...visit }) {
    const { server } = context;
    await enter(context, visit);
    // Two aliases of one room may be removed at once, and each rewrites the whole list.
    await inTurn(`addresses ${server.serverName} ${visit.roomId}`, async () => {
      const { main, others, rest } = await addressesOf(server, visit.roomId, alias);
      await server.use("roomModeration").setState(visit.roomId, ADDRESSES, {
        ...rest,
        alias: listing === "main" ? alias : main,
        alt_aliases: listing === "other" ? [...others, alias] : others,
      });
    });
  },
  reversible: {
    read: async ({ server }, { roomId, alias }) => (await addressesOf(server, roomId, alias)).listing,
    restore: (input, listing) => setListing({ ...input, listing }),
    isMet: ({ listing }, after) => after === listing,
  },
});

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
    const rooms = new Map<string, string>();
    for (const alias of aliases) {
      const isOwn = domainOf(alias) === server.serverName;
      const roomId = isOwn ? await findRoomId(server, alias) : undefined;
      if (!roomId) {
        const why = isOwn ? "unknown" : "another server's";
        if (!bulk)
          throw new Refusal(
            isOwn ? `There is no alias ${alias} on ${server.slug}.` : `Only ${domainOf(alias)} can remove ${alias}.`,
          );
        skipped.push({ id: alias, why });
        continue;
      }
      const steps = [...(await unlisting(planning, roomId, alias)), setAlias({ alias, roomId, exists: false })];
      targets.push({ kind: "other", id: alias, server: server.slug, steps });
      rooms.set(roomId, facts(`Of ${roomId}`, (await planning.survey.site(roomId)).name));
    }
    return {
      verb: "Remove",
      did: "Removed",
      noun: bulk ? "alias name" : undefined,
      targets,
      skipped,
      touches: [...rooms.keys()].map((id) => ({ kind: "room", id })),
      warning: "Anyone can then take the alias for another room.",
      details: async () => [items([...rooms.values()]), ...(await planning.itinerary.describe())],
    };
  },
});
