import pMap from "p-map";
import { userWord } from "../../language/ids.js";
import type { Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Sanction } from "../../servers/synapse/moderation/room-moderation.js";
import { change } from "../kit/command.js";
import type { Context } from "../kit/context.js";
import type { Proposal } from "../kit/proposal.js";
import { AlreadySo, Unsuited } from "../kit/selection/each.js";
import { userSelectors } from "../kit/selection/each-user.js";
import {
  IN_ROOMS,
  namedRooms,
  type Planning,
  POWER_NOTE,
  proposeInRooms,
  reportedInFlag,
  reportedRooms,
  roomsFlag,
  selectPeople,
} from "./people.js";
import { isHopeless, type Obstacle, obstacleIn, outOfReach } from "./rooms/survey.js";
import { isDue, kickFromRooms, type Sanctioning, setBanned } from "./sanction-step.js";

/** The rooms that a command may enter though they are private. */
export interface GivenRooms {
  named: readonly string[];
  /** Also those of these that the user is or was in, public or not. */
  reported: readonly string[];
}

interface Range extends GivenRooms {
  /** Also each public room that the user is or was in. */
  everywhere: boolean;
  /** Also each private one of theirs in which Steward has the power already. */
  wherePowerful?: boolean;
}

/** Where a sanction is due and how Steward gets there. `rooms` counts those in range, due or not. */
export async function planSanction(
  sanction: Sanction,
  userId: string,
  { survey, itinerary }: Planning,
  { named, reported, everywhere, wherePowerful }: Range,
): Promise<{ input: Sanctioning; obstacle: Obstacle | undefined; rooms: number }> {
  const theirs = everywhere ? (await survey.roomsOf(userId)).roomIds : [];
  const sought = new Set([...named, ...theirs]);
  const beyondReach: string[] = [];
  const input: Sanctioning = { userId, visits: [], missed: [], beyondReach, everywhere };
  let obstacle: Obstacle | undefined;
  let rooms = 0;
  const planRoom = async (roomId: string): Promise<void> => {
    const site = await survey.site(roomId);
    const isReported = reported.includes(roomId) && site.rules.knows(userId);
    if (!isReported && !sought.has(roomId)) return;
    const inRange = site.isPublic || isReported || named.includes(roomId);
    if (inRange) rooms++;
    if (survey.isOwnRoom(roomId) || !isDue(sanction, site.rules.membershipOf(userId))) return;
    const reach = await survey.reachOver(userId, sanction, site, inRange);
    if (!inRange && !(wherePowerful && reach.by === "own")) return;
    const visit = itinerary.add(survey.server, site, reach);
    if (visit) input.visits.push(visit);
    else input.missed.push(roomId);
    if (isHopeless(reach)) beyondReach.push(roomId);
    obstacle ??= obstacleIn(site, reach);
  };
  await pMap(new Set([...sought, ...reported]), planRoom, LOOKUPS);
  return { input, obstacle, rooms };
}

const WORDING = {
  ban: { verb: "Ban", did: "Banned", notDue: "already banned" },
  unban: { verb: "Unban", did: "Unbanned", notDue: "not banned" },
  kick: { verb: "Kick", did: "Kicked", notDue: "not in the room" },
};

const params = {
  room: roomsFlag("in this room, public or not"),
  ...userSelectors,
};

const banParams = { ...params, reportedIn: reportedInFlag };

/** `@*:example.org` is how other moderation bots name everyone of a server. */
function refuseWholeServer({ users }: Values<typeof params>, sanction: "ban" | "unban"): void {
  const domain = users.find(({ localpart }) => localpart === "*")?.domain;
  if (domain) throw new Refusal("That names a whole server, and no user.", `federation ${sanction} ${domain}`);
}

async function proposeSanction(
  context: Context<Values<typeof params> & { reportedIn?: string[] }>,
  sanction: Sanction,
): Promise<Proposal> {
  if (sanction !== "kick") refuseWholeServer(context.args, sanction);
  const named = (await namedRooms(context)).map(({ id }) => id);
  const reported = await reportedRooms(context);
  const everywhere = named.length === 0;
  const others = reported.length > 0 ? ", and where they were reported." : ". For a private one, add --room.";
  const { verb, did, notDue } = WORDING[sanction];
  const selection = await selectPeople(context);
  return proposeInRooms(context, selection, {
    verb,
    did,
    about: [everywhere && `In the public rooms that they are or were in${others}`],
    async steps({ id }, planning) {
      const { input, obstacle, rooms } = await planSanction(sanction, id, planning, { named, reported, everywhere });
      if (input.visits.length > 0) {
        return [sanction === "kick" ? kickFromRooms(input) : setBanned({ ...input, banned: sanction === "ban" })];
      }
      if (obstacle) throw outOfReach(obstacle.why, `Steward cannot ${sanction} ${id}. ${obstacle.sentence}`);
      if (rooms > 0) throw new AlreadySo(notDue);
      const message = `${id} has been in no public room of ${planning.survey.server.slug}. Name rooms with --room.`;
      throw new Unsuited("in no public room", message, `user rooms ${userWord(id)}`);
    },
  });
}

export const ban = change({
  name: "user ban",
  aliases: ["ban"],
  summary: "Ban local or remote users from rooms",
  notes: `Without --room, from every public room that they are or were in. Their posts stay. ${POWER_NOTE}`,
  ...IN_ROOMS,
  params: banParams,
  examples: ["ban @spam:elsewhere.org --reason spam", "ban bad --room #lobby:example.com"],
  plan: (context) => proposeSanction(context, "ban"),
});

export const unban = change({
  name: "user unban",
  aliases: ["unban"],
  summary: "Lift users' bans from rooms",
  notes: `Without --room, in every public room, whoever banned them. ${POWER_NOTE}`,
  ...IN_ROOMS,
  params: banParams,
  examples: ["user unban @bob:elsewhere.org", "user unban bob --room #lobby:example.com"],
  plan: (context) => proposeSanction(context, "unban"),
});

export const kick = change({
  name: "user kick",
  aliases: ["kick"],
  summary: "Put users out of a room",
  notes: `They may join again. It also withdraws an invitation. ${POWER_NOTE}`,
  ...IN_ROOMS,
  params: { ...params, room: { ...params.room, essential: true as const } },
  examples: ["user kick @bob:elsewhere.org --room #lobby:example.com"],
  plan(context) {
    if (context.args.room.length === 0) throw new Refusal("From which room? Name it with --room.", "help user kick");
    return proposeSanction(context, "kick");
  },
});
