/** Rooms in a prompt's list: short enough for a phone, and no room can pass as another. */
import pMap from "p-map";
import type { Doc } from "../../../render/doc.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Room } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";
import { unlessSlow } from "../unless-slow.js";
import { roomTitle } from "./room-names.js";
import { SAMPLE, sampleOf } from "./sample.js";

export interface RoomOn {
  room: Pick<Room, "id" | "name" | "alias">;
  server: Server;
}

/** A room can claim any alias. Only this server's own directory is asked, so no other server learns of the plan. */
async function ownsAlias({ room: { id, alias }, server }: RoomOn): Promise<boolean> {
  if (!alias || domainOf(alias) !== server.serverName) return false;
  return (await unlessSlow(() => server.use("roomLookup").resolve(alias))) === id;
}

async function labelOf(one: RoomOn): Promise<string> {
  const { id, name, alias } = one.room;
  return roomTitle((await ownsAlias(one)) ? { id, name, alias } : { id, name: name ?? alias });
}

/** Each room by its name, with an alias that is its own or else the start of its ID. Two that read alike get whole IDs. */
export async function labelRooms(rooms: readonly RoomOn[]): Promise<string[]> {
  const labels = await pMap(rooms, labelOf, LOOKUPS);
  return labels.map((label, i) =>
    labels.indexOf(label) === labels.lastIndexOf(label) ? label : `${label} · ${rooms[i]?.room.id}`,
  );
}

/** For a bulk prompt, whose attached list has every ID. */
export async function sampleOfRooms(rooms: readonly RoomOn[]): Promise<Doc> {
  const labels = await labelRooms(rooms.slice(0, SAMPLE));
  const lines = rooms.map(({ room }, i) => labels[i] ?? room.id);
  return [sampleOf(lines, (line) => line, { where: ", in the attached list" })];
}
