import pMap from "p-map";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Step } from "../../../store/records.js";
import { optional } from "../../kit/step.js";
import type { Person, Planning } from "../people.js";
import type { Obstacle, Site } from "../rooms/survey.js";
import { redactByServer } from "./by-server.js";
import type { Sweeping } from "./clearing.js";
import type { FoundPosts } from "./found-posts.js";
import type { Scope } from "./posts.js";
import { planIfReadable } from "./room-plan.js";

export interface ClearingOptions extends Scope, Pick<Sweeping, "takedown"> {
  /** Only these rooms. */
  rooms?: string[] | undefined;
  /** Steward does it all, and the server's task nothing. */
  asSteward?: boolean;
  /** It may also enter rooms where nothing calls for that yet, in case something does when the plan runs. */
  thorough?: boolean | undefined;
  /** Any suspension of theirs is lifted meanwhile, as it always is in a takedown. */
  unsuspends?: boolean;
  /** Whether Steward may enter this private room. */
  mayEnter(site: Site): boolean;
}

export interface ClearingPlan {
  byServer: Step[];
  /** The input of the sweep that follows. */
  sweeping: Sweeping;
  /** What keeps Steward out of one of the rooms where it is needed. */
  obstacle: Obstacle | undefined;
  roomCount: number;
}

/** Shares a user's posts out between the server's task and Steward, and notes on the itinerary where Steward must go. */
export async function planClearing(
  { id: userId, account }: Person,
  planning: Planning,
  found: FoundPosts,
  { rooms, asSteward, thorough, takedown = false, unsuspends = takedown, mayEnter, ...scope }: ClearingOptions,
): Promise<ClearingPlan> {
  const { survey } = planning;
  const { server } = survey;
  const usesTask = account !== undefined && !asSteward && !(await server.lacks("redaction"));
  const freed = unsuspends && usesTask ? userId : undefined;
  const assignment = { ...planning, posted: { userId, ...scope }, usesTask, freed, thorough, mayEnter, found };

  const { roomIds, complete } = rooms ? { roomIds: rooms, complete: true } : await survey.roomsOf(userId);
  const plans = await pMap(roomIds, (roomId) => planIfReadable(assignment, roomId), LOOKUPS);
  const visits = plans.flatMap(({ visit }) => visit ?? []);
  const beyondReach = roomIds.filter((_, i) => plans[i]?.beyondReach);
  const deletable = roomIds.filter((_, i) => plans[i]?.deletable);

  const seenIn = !rooms && (await server.lacks("memberships")) ? roomIds : undefined;
  const clearing = { userId, rooms, seenIn, ...scope };
  const tasks = scope.limit === undefined ? [clearing] : roomIds.map((roomId) => ({ ...clearing, rooms: [roomId] }));
  return {
    byServer: usesTask ? tasks.map((task) => optional(redactByServer(task))) : [],
    sweeping: { ...clearing, visits, complete, takedown, beyondReach, deletable },
    obstacle: plans.find(({ obstacle }) => obstacle)?.obstacle,
    roomCount: roomIds.length,
  };
}
