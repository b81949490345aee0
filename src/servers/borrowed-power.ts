import { KeyedQueue } from "../concurrency/queues.js";
import type { RoomLoan, RoomLoans } from "../store/pipeline/room-loans.js";
import { ServerError, Unavailable } from "./errors.js";
import type { Server } from "./server.js";
import { Authority } from "./synapse/rooms/authority.js";
import { domainOf } from "./user-ids.js";

/** How Steward can act in a room: with power of its own, with power that it takes, or not at all. */
export type Reach =
  | { by: "own" }
  /** `sponsor`: the member in whose name the server would give it, unless Steward has all that it needs to get in. */
  | { by: "loan"; level: number; sponsor?: string }
  /** `ifAsked`: an admin who names the room would get there. */
  | { by: "none"; why: string; ifAsked?: boolean };

export const rulesOf = async (server: Server, roomId: string): Promise<Authority> =>
  new Authority(await server.use("roomState").events(roomId));

/** Who would give Steward power, and how much. A level too low to change the levels could never be given back. */
function sponsorIn(rules: Authority, server: Server): { userId: string; grants: number } | undefined {
  if (!rules.hasLevels || rules.hasTextLevels) return undefined;
  const sponsor = rules.sponsor((userId) => domainOf(userId) === server.serverName);
  return sponsor && sponsor.grants >= rules.toPromote ? sponsor : undefined;
}

/** The room's rules said no, as opposed to a fault or a limit that may pass. */
const isForGood = (error: unknown): boolean =>
  error instanceof ServerError &&
  [400, 403].includes(error.status ?? 0) &&
  ["M_FORBIDDEN", "M_UNKNOWN", "M_BAD_JSON"].includes(error.errcode ?? "");

/** Synapse gives power in a blocked room, but lets nobody in to use it or to give it back. A block may be lifted. */
async function refuseBlocked(server: Server, roomId: string): Promise<void> {
  const { blocked } = await server.use("roomBlock").read(roomId);
  if (blocked) throw new ServerError("The room is blocked, so Steward cannot enter it.", { fate: "refused" });
}

const keyOf = ({ userId, roomId }: Pick<RoomLoan, "userId" | "roomId">): string => `loan ${userId} ${roomId}`;

/**
 * Power that Steward takes in rooms. What it must go back to is stored before anything is taken, so it is given back
 * after a crash too. Actions that need the same room share one loan, and the last to end gives it back.
 */
export class BorrowedPower {
  /** The actions at work in each room. One that a restart takes up enters again. */
  readonly #inside = new Map<string, Set<number>>();

  /** The actions whose server task may be forking each room. */
  readonly #forking = new Map<string, Set<number>>();

  readonly #turns = new KeyedQueue();

  constructor(private readonly loans: RoomLoans) {}

  /** How Steward can come by the level `needed`. Power that is on loan just now does not count as its own. */
  reach(server: Server, roomId: string, rules: Authority, needed: number): Reach {
    const { self } = server.use("roomModeration");
    const loan = this.loans.find(self, roomId);
    const level = rules.levelOf(self);
    const joined = rules.membershipOf(self) === "join";
    const ownLevel = loan && level !== Infinity ? (loan.usualLevel ?? rules.usualLevel) : level;
    if (joined && (loan?.wasJoined ?? true) && ownLevel >= needed) return { by: "own" };
    if (rules.membershipOf(self) === "ban") return { by: "none", why: "Steward is banned there" };
    if (!joined && !rules.isJoinable) return { by: "none", why: "its join rule lets nobody in" };

    const sponsor = sponsorIn(rules, server);
    if (level >= Math.max(needed, sponsor?.grants ?? -Infinity) && rules.admits(self)) return { by: "loan", level };
    if (rules.hasTextLevels)
      return { by: "none", why: "its power levels are written as text, which Synapse cannot change" };
    if (!sponsor || sponsor.grants < level) return { by: "none", why: "no local member has the power" };
    if (sponsor.grants < needed) return { by: "none", why: "no local member has power enough" };
    return { by: "loan", level: sponsor.grants, sponsor: sponsor.userId };
  }

  /** Takes power in the room and joins it, as far as that is needed, for as long as the action runs. */
  enter(server: Server, roomId: string, actionId: number): Promise<void> {
    const moderation = server.use("roomModeration");
    const { self: userId } = moderation;
    const key = keyOf({ userId, roomId });
    return this.#turns.run(key, async () => {
      if (this.#inside.get(key)?.has(actionId)) return;
      const rules = await rulesOf(server, roomId);
      const wasJoined = rules.membershipOf(userId) === "join";
      if (!wasJoined) await refuseBlocked(server, roomId);
      const grant = sponsorIn(rules, server)?.grants ?? -Infinity;
      const usualLevel = rules.listedLevelOf(userId) ?? null;
      this.loans.open({ userId, roomId, server: server.slug, actionId, usualLevel, wasJoined });
      if (grant > rules.levelOf(userId) || !rules.admits(userId)) await moderation.takePower(roomId);
      if (!wasJoined) await moderation.join(roomId);
      this.#inside.set(key, (this.#inside.get(key) ?? new Set<number>()).add(actionId));
    });
  }

  /** Takes no power, but keeps any other action's loan in the room open until this one stops forking it. */
  startForking(server: Server, roomId: string, actionId: number): void {
    const key = keyOf({ userId: server.identity.ownUserId ?? "", roomId });
    this.#forking.set(key, (this.#forking.get(key) ?? new Set<number>()).add(actionId));
  }

  stopForking(actionId: number): void {
    for (const [key, actions] of this.#forking) {
      actions.delete(actionId);
      if (actions.size === 0) this.#forking.delete(key);
    }
  }

  /** Every loan that is open. */
  open(): RoomLoan[] {
    return this.loans.all();
  }

  /** The loans that an action answers for or is using. */
  of(actionId: number): RoomLoan[] {
    return this.open().filter((loan) => loan.actionId === actionId || this.#inside.get(keyOf(loan))?.has(actionId));
  }

  /**
   * Ends an action's part in a loan. If no other needs the room, Steward goes back to the power and the membership
   * that it had. The loan stays open after any error, unless the room itself forbids that for good.
   */
  giveBack(server: Server, { userId, roomId }: RoomLoan, actionId: number): Promise<void> {
    const key = keyOf({ userId, roomId });
    return this.#turns.run(key, async () => {
      this.#inside.get(key)?.delete(actionId);
      this.#forking.get(key)?.delete(actionId);
      const loan = this.loans.find(userId, roomId);
      if (loan?.actionId !== actionId) return;
      const [heir] = [...(this.#inside.get(key) ?? []), ...(this.#forking.get(key) ?? [])];
      if (heir !== undefined) return this.loans.open({ ...loan, actionId: heir });
      this.#inside.delete(key);
      try {
        await restore(server, loan);
      } catch (error) {
        if (isForGood(error)) await this.#writeOff(server, loan);
        throw error;
      }
      this.loans.close(loan);
    });
  }

  /** A token that is no admin's any more gets the same answer as a ban. Then this read fails, and the loan stays. */
  async #writeOff(server: Server, loan: RoomLoan): Promise<void> {
    const joined = (await rulesOf(server, loan.roomId)).membershipOf(loan.userId) === "join";
    if (joined && !loan.wasJoined) await server.use("roomModeration").leave(loan.roomId);
    this.loans.close(loan);
  }
}

/**
 * A fork that is resolved after Steward has lowered its level undoes the bans that it made since the fork began, and the
 * server's redaction leaves one for each message. A room that refuses the merge still gets its power back.
 */
async function mergeForks(server: Server, roomId: string): Promise<void> {
  try {
    await server.use("roomModeration").mergeForks(roomId);
  } catch (error) {
    const isLasting = error instanceof ServerError && (error.fate === "refused" || error.status === 500);
    if (!isLasting) throw error;
  }
}

/** Goes by the room's state, so it can take up a loan that was half taken or half given back. */
async function restore(server: Server, { userId, roomId, usualLevel, wasJoined }: RoomLoan): Promise<void> {
  const moderation = server.use("roomModeration");
  if (moderation.self !== userId) throw new Unavailable(`Its account on ${server.slug} is no longer ${userId}.`);
  const rules = await rulesOf(server, roomId).catch((error: unknown) => {
    // A room that was purged has nothing to give back.
    if (error instanceof ServerError && error.notFound) return new Authority([]);
    throw error;
  });
  const joined = rules.membershipOf(userId) === "join";
  const raised = (rules.listedLevelOf(userId) ?? -Infinity) > (usualLevel ?? -Infinity);
  // Only a member can lower their own level.
  if (raised && !joined) await refuseBlocked(server, roomId);
  if (raised && !rules.admits(userId)) await moderation.takePower(roomId);
  if (raised && !joined) await moderation.join(roomId);
  if (raised) await mergeForks(server, roomId);
  if (raised) await moderation.lowerPower(roomId, usualLevel);
  if (joined ? !wasJoined : raised) await moderation.leave(roomId);
}
