/** Rooms without a name are mostly direct chats. A list puts them last, and says who is in them. */
import { few } from "../../render/units.js";
import { enriched } from "../../servers/calls/enriched.js";
import { fromArray, type Pages, slice } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { unlessSlow } from "../kit/unless-slow.js";

/** The most rooms that are fetched at once in order to be rearranged. */
export const MAX_REARRANGED = 500;

export type ListedRoom = Room & { hint?: string | undefined };

/** Undefined if there are too many rooms. */
export async function namedFirst(pages: Pages<Room>): Promise<Pages<Room> | undefined> {
  const { rows, more } = await slice(pages, 0, MAX_REARRANGED);
  if (more) return undefined;
  const rank = ({ name, alias }: Room): number => Number(!name) + Number(!name && !alias);
  return fromArray(rows.sort((a, b) => rank(a) - rank(b)));
}

export function withMembers(server: Server, pages: Pages<Room>): Pages<ListedRoom> {
  return enriched(pages, async (room) => {
    if (room.name || room.alias || !room.members) return room;
    const members = await unlessSlow(() => server.use("roomState").members(room.id));
    return { ...room, hint: members && few(members, 2) };
  });
}
