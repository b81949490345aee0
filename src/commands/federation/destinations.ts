import { serverName } from "../../language/ids.js";
import { argument, optionalArgument, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { word } from "../../language/values.js";
import { facts, items, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { count, moment, relative } from "../../render/units.js";
import type { Server } from "../../servers/server.js";
import { DESTINATION_ORDERS, type Destination, isFailing } from "../../servers/synapse/site/destinations.js";
import { list, listing, query } from "../kit/command.js";
import { orderFlags } from "../kit/replies/order-flags.js";
import { briefRoomLine, roomLine } from "../kit/replies/room-names.js";
import { FAILED, typed } from "../kit/replies/wording.js";
import { withDetails } from "../kit/selection/each-room.js";

export async function requireDestination(server: Server, name: string): Promise<Destination> {
  const destination = await server.use("destinations").find(name);
  if (destination) return destination;
  throw new Refusal(`${server.slug} has never federated with ${name}.`, "federation list");
}

/** The backoff doubles without limit on some versions, far past any date. */
function nextTry(at: number, now: number): string {
  if (at <= now) return "next try with the next event";
  return at - now > 10 * 365 * 86_400_000 ? "no further try" : `next try ${relative(at, now)}`;
}

export const listDestinations = list({
  name: "federation list",
  aliases: ["federation destinations"],
  summary: "The servers that this one talks to",
  needs: ["destinations"],
  params: {
    search: optionalArgument(word("SEARCH"), "part of a server's name"),
    failing: toggle("only those that cannot be reached"),
    ...orderFlags(DESTINATION_ORDERS),
  },
  examples: ["federation list", "federation list --failing --sort failed"],
  list: ({ server, args, now }) =>
    listing({
      title: args.failing ? "Failing servers" : "Servers",
      empty: args.failing ? "No server is failing." : "No servers match.",
      rows: server.use("destinations").list(args),
      standsFor: ({ name }) => ({ destination: name }),
      line: (row) =>
        facts(
          `${isFailing(row) ? FAILED : "✔"} ${row.name}`,
          row.failingSince !== undefined && `first failed ${relative(row.failingSince, now)}`,
          row.nextTryAt !== undefined && nextTry(row.nextTryAt, now),
        ),
      columns: {
        destination: (row) => row.name,
        failing: isFailing,
        failing_since: (row) => dateCell(row.failingSince),
        last_tried_at: (row) => dateCell(row.lastTriedAt),
        next_try_at: (row) => dateCell(row.nextTryAt),
      },
    }),
});

const destination = argument(serverName, "the other server");

export const show = query({
  name: "federation show",
  aliases: ["federation details"],
  summary: "How sending to one server is going",
  needs: ["destinations"],
  params: { destination },
  examples: ["federation show matrix.org"],
  async run({ server, args, now }) {
    const found = await requireDestination(server, args.destination);
    const { name, failingSince, lastTriedAt, nextTryAt, deliveredUpTo } = found;
    const { total = 0 } = await server.use("destinations").rooms(name).fetch(undefined, 1);
    return [
      isFailing(found)
        ? [`${FAILED} `, strong(name), " is failing"]
        : ["✔ ", strong(name), " has no failure on record"],
      items([
        failingSince !== undefined && `Since ${moment(failingSince, now)}`,
        nextTryAt !== undefined && facts(`Last tried ${relative(lastTriedAt ?? now, now)}`, nextTry(nextTryAt, now)),
        facts(count(total, "shared room"), deliveredUpTo === undefined && "no event has reached it yet"),
      ]),
      isFailing(found) && ["To find the cause: ", typed(`federation check ${name}`)],
      nextTryAt !== undefined && ["To try again now: ", typed(`federation reset ${name}`)],
    ];
  },
});

export const sharedRooms = list({
  name: "federation rooms",
  summary: "The rooms shared with one server",
  notes: "These are the rooms in which this server has had something to send there.",
  needs: ["destinations", "roomLookup"],
  params: { destination },
  examples: ["federation rooms matrix.org"],
  async list({ server, args }) {
    const { name } = await requireDestination(server, args.destination);
    return listing({
      title: `Rooms shared with ${name}`,
      empty: `No rooms are shared with ${name}.`,
      rows: withDetails(server, server.use("destinations").rooms(name)),
      standsFor: ({ id }) => ({ room: id }),
      line: (room) => roomLine(room),
      briefLine: (room) => briefRoomLine(room),
      columns: { room_id: (room) => room.id, name: (room) => room.name, members: (room) => room.members },
    });
  },
});
