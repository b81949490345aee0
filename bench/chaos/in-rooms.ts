import pMap from "p-map";
import type { Client } from "../../test/support/client.js";
import type { Call } from "../../test/support/proxy.js";
import { standingIn, stillReadable } from "../../test/support/room-watch.js";
import type { Synapse } from "../../test/support/synapse.js";
import type { Recipe } from "./orders.js";

const VERSIONS = ["10", "11", "12"];
/** So many commands share a room, so that some are in it at once. */
const COMMANDS_TO_A_ROOM = 4;

/** The rooms in which the bot may be told to take power, by their server's URL. */
const rooms = new Map<string, { roomIds: string[]; uses: number }>();
let serial = 0;

/** A change that the bot makes as a member of such a room. */
export function isInRoom({ method, path }: Call): boolean {
  const roomId = /^\/_matrix\/client\/v3\/rooms\/([^/]+)\//.exec(path)?.[1] ?? "";
  return method !== "GET" && [...rooms.values()].some(({ roomIds }) => roomIds.includes(roomId));
}

async function visitors(synapse: Synapse, length: number): Promise<{ roomId: string; users: Client[] }> {
  const own = rooms.get(synapse.url) ?? { roomIds: [], uses: 0 };
  rooms.set(synapse.url, own);
  if (own.uses++ % COMMANDS_TO_A_ROOM === 0) {
    own.roomIds.push(await synapse.admin.createRoom({ room_version: VERSIONS[own.roomIds.length % VERSIONS.length] }));
  }
  const roomId = own.roomIds.at(-1) ?? "";
  const users = await pMap(Array.from({ length }), () => synapse.register(`visitor${++serial}`));
  for (const user of users) await user.join(roomId);
  return { roomId, users };
}

const bans =
  (count: number): Recipe =>
  async (synapse) => {
    const { roomId, users } = await visitors(synapse, count);
    const subjects = users.map(({ userId }) => ({
      mark: userId,
      applied: async () => (await standingIn(synapse, roomId, userId)).membership === "ban",
    }));
    const text = `ban ${subjects.map(({ mark }) => mark).join(" ")}`;
    return { text, needsApproval: true, subjects, rooms: [roomId] };
  };

/** Synapse's own task passes over a sticker, so the bot must enter the room for it. */
const stickerTakedown: Recipe = async (synapse) => {
  const { roomId, users } = await visitors(synapse, 1);
  for (const user of users) await user.send(roomId, { body: "spam" }, "m.sticker");
  const subjects = users.map(({ userId }) => ({
    mark: userId,
    applied: async () => (await stillReadable(synapse.admin, roomId, userId)).length === 0,
  }));
  return { text: `takedown ${subjects[0]?.mark}`, needsApproval: true, subjects, rooms: [roomId] };
};

/** Plans for which the bot must take power in a room. */
export const ROOM_RECIPES: Recipe[] = [bans(1), bans(3), stickerTakedown];

/** Each of those rooms in which the bot still has a seat or a level. */
export async function powerLeft(synapse: Synapse, botId: string): Promise<string[]> {
  const roomIds = rooms.get(synapse.url)?.roomIds ?? [];
  const left = await pMap(roomIds, async (roomId) => {
    const { membership = "leave", level } = await standingIn(synapse, roomId, botId);
    return membership === "leave" && level === undefined ? [] : `${roomId}: ${membership}, level ${level}`;
  });
  return left.flat();
}
