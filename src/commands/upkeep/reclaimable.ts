/** What `cleanup` looks for. Each look reads a bounded part of the server, and says so if that was not all. */
import pMap from "p-map";
import { count, number } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Account } from "../../servers/contracts.js";
import type { Capability } from "../../servers/server.js";
import type { Context } from "../kit/context.js";
import { inFull } from "../kit/selection/user-filters.js";
import { deactivatedAmong, describeUploads } from "../media/removal/deactivated-users.js";
import { MANY_EXTREMITIES } from "../room/extremities.js";
import { deadTokens } from "../token/dead.js";

const IDLE_DAYS = 90;
const ROOMS_LISTED = 1_000;
const TOP_UPLOADERS = 200;
const OLDEST_ACCOUNTS = 100;
const LARGEST_ROOMS = 20;

export interface Finding {
  /** Absent if there is nothing to reclaim. */
  found?: { amount: string; command: string } | undefined;
  /** The part that was looked at, if that was not the whole. */
  among?: string | false;
}

export interface Reclaimable {
  key: string;
  name: string;
  /** For its tap. */
  label: string;
  needs: readonly Capability[];
  look(context: Pick<Context, "server" | "steward" | "now">): Promise<Finding>;
}

const ifAny = (total: number, amount: string, command: string): Finding["found"] =>
  total > 0 ? { amount, command } : undefined;

/** A link keeps an ID that another server chose from being read as several words of a command. */
const roomWord = (id: string): string =>
  /^![\w.:-]+$/.test(id) ? id : `https://matrix.to/#/${encodeURIComponent(id)}`;

const remoteMedia: Reclaimable = {
  key: "🌐",
  name: "Cached remote media",
  label: "remote media",
  needs: [],
  async look({ server }) {
    const age = server.offers("mediaExpiry") ? ` --before ${IDLE_DAYS}d` : "";
    return { found: { amount: "the server cannot tell its size", command: `media purge --remote${age}` } };
  },
};

const emptyRooms: Reclaimable = {
  key: "🚪",
  name: "Empty rooms",
  label: "rooms",
  needs: ["roomList", "roomState", "roomDeletion"],
  async look({ server }) {
    const { rows, next } = await server.use("roomList").list({ empty: true }).fetch(undefined, ROOMS_LISTED);
    return {
      found: ifAny(rows.length, `${number(rows.length)}, size unknown`, "room prune-empty"),
      among: next !== undefined && `the first ${number(ROOMS_LISTED)} listed`,
    };
  },
};

const leftoverFiles: Reclaimable = {
  key: "📁",
  name: "Deactivated users' files",
  label: "files",
  needs: ["mediaUsage", "uploadRemoval"],
  async look({ server }) {
    const { rows, next } = await server.use("mediaUsage").byUser().fetch(undefined, TOP_UPLOADERS);
    const gone = await deactivatedAmong(server, rows);
    return {
      found: ifAny(gone.length, describeUploads(gone), "media delete --deactivated"),
      among: next !== undefined && `the ${TOP_UPLOADERS} largest uploaders`,
    };
  },
};

const staleDevices: Reclaimable = {
  key: "📱",
  name: `Devices idle for ${IDLE_DAYS} days`,
  label: "devices",
  needs: ["devices", "sessions"],
  async look({ server, steward, now }) {
    const oldest = server.use("accounts").list({ sort: "created", reverse: true });
    const { rows, next } = await oldest.fetch(undefined, OLDEST_ACCOUNTS);
    const { accounts: own, isProtected } = steward.guarded();
    // Only those whom the plan would not skip.
    const open = rows.filter(({ id, admin }) => !admin && !own.includes(id) && !isProtected(id));
    const idleOf = async (account: Account): Promise<number> => {
      const devices = await server.use("devices").list(account.id);
      const idle = devices.filter(
        ({ lastSeenAt = now, dehydrated }) => !dehydrated && now - lastSeenAt > IDLE_DAYS * 86_400_000,
      );
      return idle.length > 0 && !(await inFull(account, server)).bridged ? idle.length : 0;
    };
    const total = (await pMap(open, idleOf, LOOKUPS)).reduce((sum, idle) => sum + idle, 0);
    return {
      found: ifAny(total, number(total), `device prune --match * --older-than ${IDLE_DAYS}d`),
      among: next !== undefined && `the ${OLDEST_ACCOUNTS} oldest accounts`,
    };
  },
};

const tokens: Reclaimable = {
  key: "🎟️",
  name: "Dead registration tokens",
  label: "tokens",
  needs: ["registrationTokens"],
  async look({ server }) {
    const { length } = await deadTokens(server);
    const caveat = server.use("registrationTokens").onlyRevokes ? ", which can be revoked but stay listed" : "";
    return { found: ifAny(length, number(length) + caveat, "token delete --invalid") };
  },
};

const tangledRooms: Reclaimable = {
  key: "🪢",
  name: `Rooms with over ${MANY_EXTREMITIES} extremities`,
  label: "extremities",
  needs: ["roomList", "roomExtremities"],
  async look({ server, steward }) {
    const { rows, next } = await server.use("roomList").list({ sort: "members" }).fetch(undefined, LARGEST_ROOMS);
    const joined = rows.filter(({ id, localMembers }) => localMembers !== 0 && !steward.isOwnRoom(id));
    const ends = await pMap(joined, ({ id }) => server.use("roomExtremities").list(id), LOOKUPS);
    const ids = joined.filter((_, i) => (ends[i]?.length ?? 0) > MANY_EXTREMITIES).map(({ id }) => id);
    return {
      found: ifAny(ids.length, count(ids.length, "room"), `room prune-extremities ${ids.map(roomWord).join(" ")}`),
      among: next !== undefined && `the ${LARGEST_ROOMS} largest rooms`,
    };
  },
};

export const RECLAIMABLE = [remoteMedia, emptyRooms, leftoverFiles, staleDevices, tokens, tangledRooms];
