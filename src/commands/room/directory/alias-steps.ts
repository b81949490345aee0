import { KeyedQueue } from "../../../concurrency/queues.js";
import type { Server } from "../../../servers/server.js";
import type { Step } from "../../../store/records.js";
import { findRoomId } from "../../kit/lookup.js";
import { defineStep, Overtaken } from "../../kit/step.js";
import { enter, loansAmong, type Visit } from "../../moderation/rooms/visits.js";
import { stateContent } from "../../moderation/rooms/whereabouts.js";

const addressChanges = new KeyedQueue();

interface Aliasing {
  alias: string;
  roomId: string;
  exists: boolean;
}

export const setAlias: (input: Aliasing) => Step = defineStep<Aliasing, string | null>({
  name: "room.alias",
  doing: "Changing the alias",
  repeatable: true,
  check: ({ alias }) => `room show ${alias}`,
  describe: async ({ roomId, exists }, nameRooms) =>
    exists ? `Points to ${await nameRooms([roomId])}` : "Points nowhere",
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

export const ADDRESSES = "m.room.canonical_alias";

/** How a room's own state names an alias. */
type Listing = "main" | "other" | "none";

export async function addressesOf(server: Server, roomId: string, alias: string) {
  const { alias: main, alt_aliases: alternatives, ...rest } = (await stateContent(server, roomId, ADDRESSES)) ?? {};
  const others: unknown[] = Array.isArray(alternatives) ? alternatives : [];
  let listing: Listing = others.includes(alias) ? "other" : "none";
  if (main === alias) listing = "main";
  return { listing, main: main === alias ? undefined : main, others: others.filter((other) => other !== alias), rest };
}

type Advertising = Visit & { alias: string; listing: Listing };

export const setListing: (input: Advertising) => Step = defineStep<Advertising, Listing>({
  name: "room.address",
  doing: "Changing the room's addresses",
  repeatable: true,
  check: ({ roomId }) => `room state ${roomId} --type ${ADDRESSES}`,
  describe: ({ listing }) => `${listing === "none" ? "Not among" : "Among"} the room's addresses`,
  takesPowerIn: (visit) => loansAmong([visit]),
  async run(context, { alias, listing, ...visit }) {
    const { server } = context;
    await enter(context, visit);
    // Two aliases of one room may be removed at once, and each rewrites the whole list.
    await addressChanges.run(`${server.serverName} ${visit.roomId}`, async () => {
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
