import pMap from "p-map";
import { roomRef } from "../../../language/ids.js";
import { manyArguments, type Values, type ValueType } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { enriched } from "../../../servers/calls/enriched.js";
import type { Pages } from "../../../servers/calls/paging.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Room } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import type { RoomEvent } from "../../../servers/synapse/rooms/events.js";
import { type ChangeDeclaration, type Command, type CommandParams, change, type NoParams } from "../command.js";
import type { Context } from "../context.js";
import { findRoomId, requireRoom } from "../lookup.js";
import { identifyRoom } from "../replies/room-names.js";
import { proposeEach, type Selection, type Treatment } from "./each.js";
import { type ColumnChoice, columnFlag, readList, refuseColumn } from "./uploaded-list.js";

const roomSelectors = {
  rooms: manyArguments(roomRef, "one or more rooms; or reply to an uploaded list", { required: false }),
  ...columnFlag,
};

/** From the room's state, or from its timeline once the last local member has left and the state is gone. */
async function nameEventOf(server: Server, { id, localMembers }: Room): Promise<RoomEvent | undefined> {
  if (localMembers !== 0) return (await server.use("roomState").events(id, "m.room.name"))[0];
  const names = server.use("roomTimeline").events(id, { types: ["m.room.name"] });
  return (await names.fetch(undefined, 1)).rows[0];
}

async function nameOf(server: Server, room: Room): Promise<string | undefined> {
  if (!server.offers("roomState")) return undefined;
  try {
    const event = await nameEventOf(server, room);
    return typeof event?.content.name === "string" ? event.content.name : undefined;
  } catch (error) {
    if (error instanceof ServerError) return undefined;
    throw error;
  }
}

/** Makes a room recognizable where the server's statistics have lost its name or alias. */
async function withNames(server: Server, room: Room, typed: string): Promise<Room> {
  return {
    ...room,
    name: room.name ?? (await nameOf(server, room)),
    alias: room.alias ?? (typed.startsWith("#") ? typed : undefined),
  };
}

/** One room as typed, ready to be described. */
export async function namedRoom(server: Server, typed: string): Promise<Room> {
  return withNames(server, await requireRoom(server, typed), typed);
}

/** The same rows with each room's details, for a list that has only IDs. */
export function withDetails(server: Server, roomIds: Pages<string>): Pages<Room> {
  return enriched(roomIds, async (id) => (await server.use("roomLookup").find(id)) ?? { id });
}

export async function selectRooms(
  context: Context<{ rooms: string[] } & ColumnChoice>,
  unknownToo = false,
): Promise<Selection<Room>> {
  const { server } = context;
  const upload = context.args.rooms.length === 0 ? await context.upload() : undefined;
  if (!upload) refuseColumn(context.args);
  const list = upload && (await readList(upload, "room", roomRef, context.args));
  const typed = [...new Set(list?.targets ?? context.args.rooms)];
  const [first] = typed;
  if (!first) throw new Refusal("Which room? Name one or more, or reply to an uploaded list.");
  const find = async (name: string): Promise<Room | undefined> => {
    const id = await findRoomId(server, name);
    if (!id) return undefined;
    const room = await server.use("roomLookup").find(id);
    return room ?? (unknownToo ? { id } : undefined);
  };
  if (typed.length === 1 && !upload) {
    const room = (unknownToo && (await find(first))) || (await requireRoom(server, first));
    const thing = await withNames(server, room, first);
    return { found: [{ thing, server }], skipped: [], bulk: false };
  }
  const rooms = await pMap(typed, find, LOOKUPS);
  const byId = new Map(rooms.flatMap((thing) => (thing ? [[thing.id, { thing, server }] as const] : [])));
  const skipped = typed.filter((_, i) => !rooms[i]).map((id) => ({ id, why: "unknown" }));
  return { found: [...byId.values()], skipped, bulk: true, basis: list?.basis };
}

/** A change to one room or many. With `unknownRooms`, a room that the server has never seen is a target too. */
export function changeRooms<P extends CommandParams = NoParams>(
  declaration: ChangeDeclaration<P> & {
    unknownRooms?: boolean;
    /** In place of `roomRef`. */
    roomType?: ValueType<string>;
    plan(context: Context<Values<P>>): Treatment<Room> | Promise<Treatment<Room>>;
  },
): Command {
  return change<CommandParams>({
    ...declaration,
    needs: ["roomLookup", ...(declaration.needs ?? [])],
    params: {
      ...declaration.params,
      ...roomSelectors,
      rooms: { ...roomSelectors.rooms, type: declaration.roomType ?? roomRef },
    },
    async plan(context: Context) {
      const treatment = await declaration.plan(context as Context<Values<P>>);
      const selection = await selectRooms(
        context as Context<Values<typeof roomSelectors>>,
        declaration.unknownRooms ?? false,
      );
      return proposeEach("room", selection, treatment, (room) => [identifyRoom(room)]);
    },
  });
}
