import type { UserRef } from "../../language/ids.js";
import { userRef } from "../../language/ids.js";
import { argument, flag, toggle } from "../../language/params.js";
import { pastTime } from "../../language/time/times.js";
import { items } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import { enriched } from "../../servers/calls/enriched.js";
import { fromArray } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { list, listing, query } from "../kit/command.js";
import { isLocal, requireAccount, userIdOf } from "../kit/lookup.js";
import { briefRoomLine, roomLine } from "../kit/replies/room-names.js";

const MEMBERSHIPS: Record<string, string> = { leave: "left", ban: "banned", invite: "invited", knock: "knocking" };
const DAY_MS = 86_400_000;

/** Any remote user, or a local one who exists: these endpoints answer for a typo as for someone in no rooms. */
async function anyUserId(server: Server, user: UserRef): Promise<string> {
  const userId = userIdOf(user, server);
  return isLocal(userId, server) ? (await requireAccount(server, userId)).id : userId;
}

export const rooms = list({
  name: "user rooms",
  aliases: ["user list-joined-rooms", "list-joined-rooms", "user membership", "user memberships"],
  summary: "The rooms that a user is in",
  notes: "For a remote user, those that this server shares.",
  needs: ["footprint"],
  params: {
    user: argument(userRef, "the user"),
    all: toggle("also rooms left, invitations and bans", { needs: "memberships" }),
  },
  examples: ["user rooms @bob:example.com", "user rooms bob --all --csv"],
  async list({ server, args }) {
    const userId = await anyUserId(server, args.user);
    const known = args.all
      ? Object.entries(await server.use("memberships").of(userId))
      : (await server.use("footprint").joinedRooms(userId)).map((id): [string, string] => [id, "join"]);
    const pages = fromArray(known.sort(([a], [b]) => a.localeCompare(b)));
    const lookUp = async ([id, membership]: [string, string]): Promise<Room & { membership: string }> => ({
      ...((await server.use("roomLookup").find(id)) ?? { id }),
      membership,
    });
    const unseen =
      args.all && "Invitations to rooms that this server is not in, as from another server, are out of sight.";
    return listing({
      title: `Rooms of ${userId}`,
      empty: `${userId} is in no rooms.${unseen ? ` ${unseen}` : ""}`,
      footer: [unseen],
      rows: enriched(pages, lookUp),
      standsFor: ({ id }) => ({ room: id }),
      line: (room) => roomLine(room, MEMBERSHIPS[room.membership]),
      briefLine: (room) => briefRoomLine(room, MEMBERSHIPS[room.membership]),
      columns: {
        room_id: (room) => room.id,
        membership: (room) => room.membership,
        name: (room) => room.name,
        alias: (room) => room.alias,
        members: (room) => room.members,
      },
    });
  },
});

export const activity = query({
  name: "user activity",
  summary: "A user's recent invitations and joins",
  needs: ["activity"],
  params: { user: argument(userRef, "the user"), since: flag(pastTime, "count from then; by default a day ago") },
  examples: ["user activity @bob:example.com", "user activity bob --since 7d"],
  async run({ server, args, now }) {
    const userId = await anyUserId(server, args.user);
    const since = args.since ?? now - DAY_MS;
    const { invites, joins } = await server.use("activity").since(userId, since);
    return [
      `${userId} since ${moment(since, now)}`,
      items([`Sent ${count(invites, "invitation")}`, `Joined ${count(joins, "room")}`]),
    ];
  },
});
