import pMap from "p-map";
import type { Doc } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import { ServerError } from "../../../servers/errors.js";
import type { Step } from "../../../store/records.js";
import type { Chosen } from "../../kit/selection/each.js";
import { optional } from "../../kit/step.js";
import type { Person, Planning } from "../people.js";
import { isHopeless, type Obstacle, obstacleIn, type Site } from "../rooms/survey.js";
import type { Visit } from "../rooms/visits.js";
import { redactByServer, serversShare } from "./by-server.js";
import { type Amounts, amountsOf, inWords, type Sweeping } from "./clearing.js";
import { type Post, postsIn, type Scope } from "./posts.js";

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

/** What a plan found of its targets' posts, for the prompt. */
export class Findings {
  readonly #found: (Amounts & { userId: string; roomId: string; invitations: number })[] = [];
  readonly #unread: { userId: string; roomId: string }[] = [];

  add(userId: string, roomId: string, readable: readonly Post[], invitations: number): void {
    if (readable.length + invitations > 0) this.#found.push({ userId, roomId, invitations, ...amountsOf(readable) });
  }

  addUnread(userId: string, roomId: string): void {
    this.#unread.push({ userId, roomId });
  }

  /** Of these people alone: others were looked at too, and then skipped. */
  describe(people: readonly Chosen<Person>[]): Doc {
    const ids = new Set(people.map(({ thing }) => thing.id));
    const found = this.#found.filter(({ userId }) => ids.has(userId));
    const total = (key: keyof Amounts | "invitations"): number => found.reduce((sum, one) => sum + one[key], 0);
    const what = inWords({ messages: total("messages"), others: total("others") }, total("invitations"));
    const rooms = new Set(found.map(({ roomId }) => roomId));
    const unread = new Set(this.#unread.flatMap(({ userId, roomId }) => (ids.has(userId) ? roomId : [])));
    return [
      rooms.size > 0 ? `Found ${what} in ${count(rooms.size, "room")}.` : "Found nothing of theirs to redact.",
      unread.size > 0 &&
        `❗ Steward could not read ${count(unread.size, "room")}, and will not act there: ${few([...unread], 3)}`,
    ];
  }
}

/** Shares a user's posts out between the server's task and Steward, and notes on the itinerary where Steward must go. */
export async function planClearing(
  { id: userId, account }: Person,
  { survey, itinerary }: Planning,
  findings: Findings,
  { rooms, asSteward, thorough, takedown = false, unsuspends = takedown, mayEnter, ...scope }: ClearingOptions,
): Promise<{ byServer: Step[]; sweeping: Sweeping; obstacle: Obstacle | undefined; roomCount: number }> {
  const { server } = survey;
  const usesTask = account !== undefined && !asSteward && !(await server.lacks("redaction"));
  const { roomIds, complete } = rooms ? { roomIds: rooms, complete: true } : await survey.roomsOf(userId);

  const freed = unsuspends && usesTask ? userId : undefined;

  let obstacle: Obstacle | undefined;
  const beyondReach: string[] = [];
  const deletable: string[] = [];
  const planRoom = async (roomId: string): Promise<Visit | []> => {
    const posts = await postsIn(server, roomId, { userId, ...scope });
    const readable = posts.filter((post) => post.readable);
    const covered = new Set(usesTask ? (await serversShare(server, roomId, posts, { userId, ...scope })).covered : []);
    const rest = readable.filter((post) => !covered.has(post));
    const mayNeedSteward = rest.length > 0 || posts.some(({ invitee }) => invitee);
    if (!mayNeedSteward && (!thorough || (await survey.isHuge(roomId)))) {
      findings.add(userId, roomId, readable, 0);
      return [];
    }
    const site = await survey.site(roomId);
    const { rules } = site;
    const invitees = new Set(
      posts.flatMap(({ invitee }) => (invitee && rules.membershipOf(invitee) === "invite" ? invitee : [])),
    );
    findings.add(userId, roomId, readable, invitees.size);
    const ifNeeded = rest.length + invitees.size === 0;
    if (ifNeeded && !thorough) return [];
    // A private room is not entered on the mere chance that something is left in it.
    const reachFor = (needed: number) => survey.reach(site, needed, !ifNeeded && mayEnter(site), freed);
    const kicks = [...new Set([...invitees].map((invitee) => rules.toSanction("kick", invitee)))];
    const levels = rest.length > 0 || kicks.length === 0 ? [rules.toRedact(), ...kicks] : kicks;
    let reach = await reachFor(Math.max(...levels));
    if (isHopeless(reach)) {
      if (rules.knowsAnyone && rules.members().every((member) => member === userId)) deletable.push(roomId);
      // An invitee whom nobody can kick must not keep the rest from being cleared.
      reach = await reachFor(Math.min(...levels));
    }
    if (isHopeless(reach)) beyondReach.push(roomId);
    const justProfile = invitees.size === 0 && rest.every(({ kind }) => kind === "profile");
    if (reach.by === "none" && justProfile) return [];
    if (!ifNeeded) obstacle ??= obstacleIn(site, reach);
    return itinerary.add(server, site, reach, { ifNeeded }) ?? [];
  };
  // A room that cannot be read, such as one too large to search in time, must not keep the others from being cleared.
  const planIfReadable = (roomId: string): Promise<Visit | []> =>
    planRoom(roomId).catch((error: unknown) => {
      if (!(error instanceof ServerError) || error.fate === "not-sent") throw error;
      findings.addUnread(userId, roomId);
      return [];
    });
  const visits = (await pMap(roomIds, planIfReadable, LOOKUPS)).flat();

  const seenIn = !rooms && (await server.lacks("memberships")) ? roomIds : undefined;
  const clearing = { userId, rooms, seenIn, ...scope };
  const tasks = scope.limit === undefined ? [clearing] : roomIds.map((roomId) => ({ ...clearing, rooms: [roomId] }));
  return {
    byServer: usesTask ? tasks.map((task) => optional(redactByServer(task))) : [],
    sweeping: { ...clearing, visits, complete, takedown, beyondReach, deletable },
    obstacle,
    roomCount: roomIds.length,
  };
}
