import type { Reach } from "../../../servers/borrowed-power.js";
import { ServerError } from "../../../servers/errors.js";
import type { Planning } from "../people.js";
import { isHopeless, type Obstacle, obstacleIn, type Site } from "../rooms/survey.js";
import type { Visit } from "../rooms/visits.js";
import { serversShare } from "./by-server.js";
import type { FoundPosts } from "./found-posts.js";
import { type Post, postsIn, type Scope } from "./posts.js";

/** What is the same for each room of one user's clearing. */
interface Assignment extends Planning {
  thorough: boolean | undefined;
  mayEnter(site: Site): boolean;
  posted: Scope & { userId: string };
  usesTask: boolean;
  /** The user, if the plan lifts any suspension of theirs before Steward enters. */
  freed: string | undefined;
  found: FoundPosts;
}

/** Steward's part in one room. Empty if it has none. */
interface RoomPlan extends Omit<Partial<Access>, "reach"> {
  visit?: Visit | undefined;
  obstacle?: Obstacle | undefined;
}

/** What the server's task leaves to Steward. */
interface Remainder {
  posts: Post[];
  /** Those whose invitation from the user is still open. */
  invitees: string[];
}

interface Access {
  reach: Reach;
  /** No role and no flag would let Steward clear anything there. */
  beyondReach: boolean;
  /** Steward cannot clear it wholly, and the user is its only member. */
  deletable: boolean;
}

function openInvitations(posts: readonly Post[], { rules }: Site): string[] {
  const invitees = new Set(posts.flatMap(({ invitee }) => invitee || []));
  return [...invitees].filter((invitee) => rules.membershipOf(invitee) === "invite");
}

/** The power for all that remains, or failing that for a part: an invitee whom nobody can kick must not stop the rest. */
async function accessFor(
  { survey, posted, freed }: Assignment,
  site: Site,
  { posts, invitees }: Remainder,
  mayEnter: boolean,
): Promise<Access> {
  const { rules } = site;
  const kicks = new Set(invitees.map((invitee) => rules.toSanction("kick", invitee)));
  const levels = posts.length > 0 || kicks.size === 0 ? [rules.toRedact(), ...kicks] : [...kicks];
  const forAll = await survey.reach(site, Math.max(...levels), mayEnter, freed);
  if (!isHopeless(forAll)) return { reach: forAll, beyondReach: false, deletable: false };

  const forPart = await survey.reach(site, Math.min(...levels), mayEnter, freed);
  const isAlone = rules.knowsAnyone && rules.members().every((member) => member === posted.userId);
  return { reach: forPart, beyondReach: isHopeless(forPart), deletable: isAlone };
}

async function planRoom(assignment: Assignment, roomId: string): Promise<RoomPlan> {
  const { survey, itinerary, posted, usesTask, thorough, found } = assignment;
  const { server } = survey;
  const posts = await postsIn(server, roomId, posted);
  const readable = posts.filter((post) => post.readable);
  const covered = new Set(usesTask ? (await serversShare(server, roomId, posts, posted)).covered : []);
  const rest = readable.filter((post) => !covered.has(post));
  const mayNeedSteward = rest.length > 0 || posts.some(({ invitee }) => invitee);
  if (!mayNeedSteward && (!thorough || (await survey.isHuge(roomId)))) {
    found.add(posted.userId, roomId, readable, 0);
    return {};
  }

  const site = await survey.site(roomId);
  const invitees = openInvitations(posts, site);
  found.add(posted.userId, roomId, readable, invitees.length);
  const ifNeeded = rest.length + invitees.length === 0;
  if (ifNeeded && !thorough) return {};

  // A private room is not entered on the mere chance that something is left in it.
  const mayEnter = !ifNeeded && assignment.mayEnter(site);
  const { reach, ...limits } = await accessFor(assignment, site, { posts: rest, invitees }, mayEnter);
  const justProfile = invitees.length === 0 && rest.every(({ kind }) => kind === "profile");
  if (reach.by === "none" && justProfile) return limits;
  const visit = itinerary.add(server, site, reach, { ifNeeded });
  return { ...limits, visit, obstacle: obstacleIn(site, reach) };
}

/** A room that cannot be read, such as one too large to search in time, must not keep the others from being cleared. */
export async function planIfReadable(assignment: Assignment, roomId: string): Promise<RoomPlan> {
  try {
    return await planRoom(assignment, roomId);
  } catch (error) {
    if (!(error instanceof ServerError) || error.fate === "not-sent") throw error;
    assignment.found.addUnread(assignment.posted.userId, roomId);
    return {};
  }
}
