import { roomRef, serverName, userRef } from "../../../language/ids.js";
import { argument, repeatedFlag } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Room } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { Authority } from "../../../servers/synapse/rooms/authority.js";
import { change } from "../../kit/command.js";
import { findRoomId } from "../../kit/lookup.js";
import type { Proposal } from "../../kit/proposal.js";
import { roomTitle } from "../../kit/replies/room-names.js";
import { namedRoom } from "../../kit/selection/each-room.js";
import { userSelectors } from "../../kit/selection/each-user.js";
import { defineStep } from "../../kit/step.js";
import { isSelf, proposeEntry, selectEntrants, type UsersContext } from "./entrants.js";

const joinUser = defineStep<{ roomId: string; userId: string; via: string[] }>({
  name: "room.join",
  doing: "Joining the room",
  repeatable: true,
  check: ({ roomId }) => `room members ${roomId} --local`,
  run: ({ server }, { roomId, userId, via }) => server.use("roomEntry").join(roomId, userId, via),
  // In a room that is not public, the server refuses a second try for one who is already in.
  async recover({ server }, { roomId, userId }) {
    const known = await server.use("roomLookup").find(roomId);
    return known && (await server.use("roomState").members(roomId)).includes(userId) ? {} : undefined;
  },
});

/** The room, and its rules if this server is in it. One that it is not in takes other servers to join through. */
async function approach(server: Server, typed: string, via: string[]): Promise<{ room: Room; rules?: Authority }> {
  const id = via.length > 0 ? await findRoomId(server, typed) : undefined;
  if (id && !(await server.use("roomLookup").find(id))) return { room: { id } };
  const room = await namedRoom(server, typed);
  const state = await server.use("roomState").events(room.id);
  if (state.length > 0) return { room, rules: new Authority(state) };
  if (via.length > 0) return { room };
  throw new Refusal(`No one from ${server.slug} is in ${roomTitle(room)}. Name a server that is, with --via.`);
}

/** Synapse brings a user into a room that is not public by inviting them as Steward. */
function requireInvitePower(rules: Authority, roomId: string, steward: string, self: boolean): void {
  const membership = rules.membershipOf(steward);
  const promote = `room make-admin ${roomId} ${steward}`;
  if (self && (membership === "invite" || membership === "join")) return;
  if (membership !== "join") {
    throw new Refusal(
      `The room is not public, so Steward must be in it and able to invite, and it is not a member.${self ? "" : " To invite someone as its admin instead, use room make-admin."}`,
      membership === "invite" ? `room join ${roomId} ${steward}` : promote,
    );
  }
  if (rules.levelOf(steward) >= rules.toInvite) return;
  throw new Refusal(
    `The room is not public. Inviting takes power ${rules.toInvite}, and Steward has ${rules.levelOf(steward)}.`,
    promote,
  );
}

const BARS: Record<string, string> = { join: "already in the room", ban: "banned from the room" };

async function proposeJoin(context: UsersContext, typed: string, named: string[]): Promise<Proposal> {
  const { server } = context;
  const host = /^#[^:]*:(.+)$/.exec(typed)?.[1];
  const via = named.length === 0 && host && host !== server.serverName ? [host] : named;
  const { room, rules } = await approach(server, typed, via);
  if ((await server.use("roomBlock").read(room.id)).blocked)
    throw new Refusal(`${roomTitle(room)} is blocked on ${server.slug}.`, `room unblock ${room.id}`);
  const selection = await selectEntrants(context);
  const closed = rules !== undefined && rules.joinRule !== "public";
  const anyoneOutside = selection.found.some(({ thing }) => rules?.membershipOf(thing.id) !== "join");
  if (closed && anyoneOutside)
    requireInvitePower(rules, room.id, server.identity.ownUserId ?? "", isSelf(context, selection));
  return proposeEntry(context, room, selection, {
    verb: "Join",
    did: "Joined",
    tail: `to ${roomTitle(room)}`,
    about: [
      closed && "The room is not public; this lets them in.",
      !rules && `${server.slug} is not in this room, and will ask ${via.join(", ")}.`,
    ],
    warning: "The user is not asked first.",
    skip({ id, deactivated, suspended }) {
      if (deactivated) return "deactivated";
      if (suspended) return "suspended";
      return rules && BARS[rules.membershipOf(id)];
    },
    steps: ({ id }) => [joinUser({ roomId: room.id, userId: id, via })],
  });
}

const shared = {
  risk: "destructive",
  needs: ["accounts", "roomLookup", "roomState", "roomBlock", "roomEntry"],
} as const;
const room = argument(roomRef, "the room");
const via = repeatedFlag(serverName, "a server that is in the room, if this one is not");

export const join = change({
  ...shared,
  name: "room join",
  aliases: ["room force-join"],
  summary: "Put local users into a room",
  notes:
    "If the room is not public, Steward must be a member who can invite. " +
    "To get it there, run room make-admin and then room join for its own account.",
  params: { room, via, ...userSelectors },
  examples: ["room join #general:example.com bob", "room join #general:example.com --created-since 7d"],
  plan: (context) => proposeJoin(context, context.args.room, context.args.via),
});

export const forceJoinRoom = change({
  ...shared,
  name: "user force-join-room",
  aliases: ["force-join-room"],
  summary: "As room join, with the user first",
  params: { user: argument(userRef, "the user"), room, via },
  examples: ["user force-join-room bob #general:example.com"],
  plan({ args: { user, room: typed, via: servers }, ...context }) {
    const args = { users: [user] };
    return proposeJoin({ ...context, args }, typed, servers);
  },
});
