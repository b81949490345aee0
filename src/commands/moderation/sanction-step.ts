import pMap from "p-map";
import { userWord } from "../../language/ids.js";
import { PREFIX } from "../../language/message/utterance.js";
import { count, few } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { Sanction } from "../../servers/synapse/moderation/room-moderation.js";
import type { Step } from "../../store/records.js";
import { elsewhere } from "../kit/replies/server-flag.js";
import { joinSentences, typed } from "../kit/replies/wording.js";
import { defineStep, type StepContext, StepFailure, type StepResult } from "../kit/step.js";
import { roomWord } from "./rooms/room-word.js";
import { enter, inEachRoom, loansAmong, type Visit } from "./rooms/visits.js";
import { membershipsOf, stateContent } from "./rooms/whereabouts.js";

export interface Sanctioning {
  userId: string;
  visits: Visit[];
  /** Rooms that it was meant for, and that are out of reach. */
  missed: string[];
  /** Those of them that no role and no flag would get Steward into. */
  beyondReach?: string[];
  /** It was meant for every public room of theirs, so one that they have entered since counts as missed too. */
  everywhere?: boolean;
  /** It takes back Steward's own bans, and leaves one that somebody else has put in their place. */
  ownOnly?: boolean;
}

const NAMED_ROOMS = 3;
const DONE = { ban: "banned", unban: "unbanned", kick: "kicked" };
const HEADS = { ban: "Banned in", unban: "Unbanned in", kick: "Kicked from" };

/** Whether someone with this membership has it coming. */
export function isDue(sanction: Sanction, membership = "leave"): boolean {
  if (sanction === "kick") return ["join", "invite", "knock"].includes(membership);
  return (membership === "ban") === (sanction === "unban");
}

const roomsOf = ({ visits, missed }: Sanctioning): string[] => [...visits.map(({ roomId }) => roomId), ...missed];

async function publicAmong(server: Server, roomIds: readonly string[]): Promise<string[]> {
  const rules = await pMap(roomIds, (roomId) => stateContent(server, roomId, "m.room.join_rules"), LOOKUPS);
  return roomIds.filter((_, i) => rules[i]?.join_rule === "public");
}

async function bannedByOthers(server: Server, { userId, visits }: Sanctioning): Promise<string[]> {
  const isOthers = async ({ roomId }: Visit): Promise<boolean> => {
    const members = await server.use("roomState").events(roomId, "m.room.member");
    const member = members.find(({ stateKey }) => stateKey === userId);
    return member?.content.membership === "ban" && member.sender !== server.identity.ownUserId;
  };
  const verdicts = await pMap(visits, isOthers, LOOKUPS);
  return visits.filter((_, i) => verdicts[i]).map(({ roomId }) => roomId);
}

function commandFor(context: StepContext, sanction: Sanction, userId: string, roomIds: readonly string[]): string {
  const rooms = roomIds.slice(0, NAMED_ROOMS).map((roomId) => `--room ${roomWord(roomId)}`);
  return [sanction, userWord(userId), ...rooms].join(" ") + elsewhere(context, context.server, userId);
}

function noBanDue(memberships: ReadonlyMap<string, string>): string {
  const bans = [...memberships.values()].filter((membership) => membership === "ban").length;
  return bans > 0 ? `Already banned in ${count(bans, "room")}.` : "No public room was left to ban them from.";
}

async function impose(context: StepContext, sanction: Sanction, input: Sanctioning): Promise<StepResult> {
  const { server, reason } = context;
  const { userId } = input;
  const moderation = server.use("roomModeration");
  const before = await membershipsOf(server, userId, roomsOf(input));
  const kept = input.ownOnly && server.identity.ownUserId ? await bannedByOthers(server, input) : [];
  const due = input.visits.filter(({ roomId }) => isDue(sanction, before.get(roomId)) && !kept.includes(roomId));
  let handled = 0;
  const refusals = await inEachRoom(due, async (visit) => {
    context.progress(`${handled} of ${count(due.length, "room")}`);
    if (context.cancelled()) return;
    await enter(context, visit);
    await moderation.sanction(visit.roomId, sanction, userId, reason);
    handled++;
  });
  return reportSanction(context, sanction, input, { refusals, kept });
}

/** By the memberships as they are afterwards. `kept` are the rooms in which another's ban was left alone. */
async function reportSanction(
  context: StepContext,
  sanction: Sanction,
  input: Sanctioning,
  { refusals, kept }: { refusals: ReadonlyMap<string, string>; kept: readonly string[] },
): Promise<StepResult> {
  const { server } = context;
  const { userId, everywhere } = input;
  const planned = roomsOf(input);
  const after = await membershipsOf(server, userId, planned);
  const isLeft = (roomId: string): boolean => isDue(sanction, after.get(roomId));
  const unplanned = everywhere ? [...after.keys()].filter((roomId) => !planned.includes(roomId)) : [];
  const since = await publicAmong(server, unplanned.filter(isLeft));
  const stillIn = unplanned.filter((roomId) => after.get(roomId) === "join" && !since.includes(roomId));
  const done = planned.filter((roomId) => !isLeft(roomId));
  const left = planned.filter(isLeft);
  const cause = [...refusals].find(([roomId]) => isLeft(roomId))?.[1];
  const problem = joinSentences(
    left.length > 0 && `Not ${DONE[sanction]} in ${count(left.length, "room")}: ${few(left, NAMED_ROOMS)}.`,
    cause,
    kept.length > 0 && `Someone else has banned them since in ${count(kept.length, "room")}, and that stays.`,
    since.length > 0 && `They entered ${count(since.length, "more public room")} after the prompt: run it again.`,
  );
  const missed = input.missed.filter((roomId) => isLeft(roomId) && !input.beyondReach?.includes(roomId));
  const retry = missed.length > 0 && commandFor(context, sanction, userId, missed);
  if (done.length === 0 && problem && !context.cancelled()) {
    throw new StepFailure(retry ? `${problem} An admin can try: ${PREFIX} ${retry}` : problem);
  }
  // A report's post tells by this whether its room is covered, also where no ban was due.
  if (sanction === "ban") context.memo().bannedIn = [...after.keys()].filter((roomId) => !isLeft(roomId));
  const staysPrivately = sanction === "ban" && stillIn.length > 0;
  const whyNone = sanction === "ban" && !problem ? noBanDue(after) : undefined;
  return {
    note: done.length > 0 ? `${HEADS[sanction]} ${count(done.length, "room")}.` : whyNone,
    counts: [{ phrase: `${HEADS[sanction]} {}`, noun: "room", of: done }],
    remark: staysPrivately ? "They are still in a private room. A ban there needs --room." : undefined,
    problem,
    show: [
      retry && ["An admin can try: ", typed(retry)],
      staysPrivately && ["To ban them there too: ", typed(commandFor(context, sanction, userId, stillIn))],
    ],
  };
}

const check = ({ userId }: Sanctioning): string => `user rooms ${userWord(userId)} --all`;

export const kickFromRooms = defineStep<Sanctioning>({
  name: "rooms.kick",
  aspect: "bans",
  doing: "Kicking",
  repeatable: true,
  stoppable: true,
  check,
  run: (context, input) => impose(context, "kick", input),
});

type Banning = Sanctioning & { banned: boolean };

/** The state is the rooms, of those to visit, in which the user is banned. */
export const setBanned: (input: Banning) => Step = defineStep<Banning, string[]>({
  name: "rooms.banned",
  aspect: "bans",
  doing: "Changing the ban",
  repeatable: true,
  stoppable: true,
  check,
  run: (context, input) => impose(context, input.banned ? "ban" : "unban", input),
  reversible: {
    async read({ server }, { userId, visits }) {
      const roomIds = visits.map(({ roomId }) => roomId);
      const memberships = await membershipsOf(server, userId, roomIds);
      return roomIds.filter((roomId) => memberships.get(roomId) === "ban");
    },
    restore({ userId, visits, banned }, before) {
      const changed = visits.filter(({ roomId }) => before.includes(roomId) !== banned);
      return setBanned({ userId, visits: changed, missed: [], banned: !banned, ownOnly: banned });
    },
  },
  describe: async ({ banned, visits }, nameRooms) =>
    `${banned ? "Banned" : "Not banned"} from ${await nameRooms(visits.map(({ roomId }) => roomId))}`,
  takesPowerIn: ({ visits }) => loansAmong(visits),
});
