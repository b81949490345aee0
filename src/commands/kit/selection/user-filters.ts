import pMap from "p-map";
import { matchesGlob, userGlob } from "../../../language/ids.js";
import { flag, toggle, type Values } from "../../../language/params.js";
import { duration, pastTime } from "../../../language/time/times.js";
import { word } from "../../../language/values.js";
import { facts } from "../../../render/doc.js";
import { moment } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";
import type { Selection } from "./each.js";

/** The flags that select users by what they are. They narrow each other. */
export const userFilters = {
  match: flag(word("GLOB"), "every active user whose name matches, such as spam*", { selects: true }),
  createdSince: flag(pastTime, "every active user created since then", { selects: true }),
  idleFor: flag(duration, "every active user not seen for that long", { selects: true, needs: "lastSeen" }),
  guests: toggle("only guests", { selects: true }),
  bridged: toggle("select bridges' users too"),
};
export type UserFilters = Partial<Values<typeof userFilters>>;

export const isFiltering = ({ match, createdSince, idleFor, guests }: UserFilters): boolean =>
  match !== undefined || createdSince !== undefined || idleFor !== undefined || guests === true;

/** The server name that `--match` spells out. */
export const domainOfFilters = ({ match }: UserFilters): string | undefined =>
  match?.includes(":") ? domainOf(match) : undefined;

const BRIDGED = "a bridge's (add --bridged)";

/** Some weeks after a user has logged out of their last device, only their rooms show when they were about. */
async function lastPostedAt(server: Server, userId: string): Promise<number | undefined> {
  const newestIn = async (roomId: string): Promise<number[]> => {
    const { rows } = await server
      .use("roomTimeline")
      .events(roomId, { senders: [userId] })
      .fetch(undefined, 1);
    return rows.map(({ at }) => at);
  };
  const roomIds = await server.use("footprint").joinedRooms(userId);
  const times = (await pMap(roomIds, newestIn, { concurrency: 2 })).flat();
  return times.length > 0 ? Math.max(...times) : undefined;
}

/** Selects in two passes: `passes` on the rows of a list, and `examine` for what a list does not say. */
export class UserSieve {
  readonly #pattern: string;
  readonly #idleSince: number | undefined;

  constructor(
    private readonly filters: UserFilters,
    private readonly server: Server,
    private readonly now: number,
  ) {
    this.#pattern = userGlob(filters.match ?? "*", server.serverName);
    this.#idleSince = filters.idleFor === undefined ? undefined : now - filters.idleFor;
  }

  /** How the IDs start. The server can narrow by that, which saves listing everyone. */
  get search(): string | undefined {
    // A bridge may give its users capitals, which a search on PostgreSQL would pass over.
    if (this.filters.bridged) return undefined;
    return /^@[^*?]{2,}/.exec(this.#pattern)?.[0];
  }

  /** For the prompt. */
  get basis(): string {
    const { match, createdSince, guests, bridged } = this.filters;
    return facts(
      guests && "Guests",
      match && `Matching ${this.#pattern}`,
      createdSince !== undefined && `Created since ${moment(createdSince, this.now)}`,
      this.#idleSince !== undefined && `Not seen since ${moment(this.#idleSince, this.now)}`,
      bridged && "Bridges' users too",
    );
  }

  passes(account: Account): boolean {
    // Accounts are dated in whole seconds.
    const since = Math.floor((this.filters.createdSince ?? 0) / 1000) * 1000;
    const matches = matchesGlob(this.#pattern, account.id.toLowerCase());
    return matches && (account.createdAt ?? 0) >= since && this.#isIdle(account);
  }

  /** The account in full, or undefined if it turns out not to be idle. */
  async examine(row: Account): Promise<Account | undefined> {
    if (this.#idleSince === undefined) return this.filters.bridged ? row : inFull(row, this.server);
    const account = await inFull(row, this.server);
    // The list goes by devices, or on older servers by addresses, which are forgotten after some weeks.
    const devices = row.lastSeenAt === undefined ? await this.server.use("devices").list(row.id) : [];
    const times = [row, account, ...devices].flatMap(({ lastSeenAt }) => lastSeenAt ?? []);
    const lastSeenAt = times.length > 0 ? Math.max(...times) : await lastPostedAt(this.server, row.id);
    const seen = { ...account, lastSeenAt };
    return this.#isIdle(seen) ? seen : undefined;
  }

  #isIdle({ lastSeenAt, createdAt }: Account): boolean {
    return this.#idleSince === undefined || (lastSeenAt ?? createdAt ?? this.now) <= this.#idleSince;
  }
}

/** Only a look at the account itself says whether it is a bridge's. */
export async function inFull(row: Account, server: Server): Promise<Account> {
  if (row.bridged !== undefined || !server.offers("bridges")) return row;
  const account = await server.use("accounts").find(row.id);
  return account ? { ...account, lastSeenAt: account.lastSeenAt ?? row.lastSeenAt } : row;
}

/** Moves bridges' users among the skipped. */
export async function withoutBridged(selection: Selection<Account>): Promise<Selection<Account>> {
  const all = await pMap(
    selection.found,
    async ({ thing, server }) => ({ thing: await inFull(thing, server), server }),
    LOOKUPS,
  );
  const bridged = all.filter(({ thing }) => thing.bridged).map(({ thing }) => ({ id: thing.id, why: BRIDGED }));
  return {
    ...selection,
    found: all.filter(({ thing }) => !thing.bridged),
    skipped: [...selection.skipped, ...bridged],
  };
}
