import pMap from "p-map";
import { clip, quoted } from "../../../render/doc.js";
import type { Reach } from "../../../servers/borrowed-power.js";
import { LOOKUPS, slice } from "../../../servers/calls/paging.js";
import type { Room } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Sanction } from "../../../servers/synapse/moderation/room-moderation.js";
import { Authority } from "../../../servers/synapse/rooms/authority.js";
import { reaches } from "../../kit/command.js";
import type { Context } from "../../kit/context.js";
import { Unsuited } from "../../kit/selection/each.js";
import { membershipsOf } from "./whereabouts.js";

/** A room as it stands while a plan is made. */
export interface Site {
  id: string;
  /** Its alias or name; undefined if it has neither. */
  name: string | undefined;
  /** Its name and its alias as the room gives them, which proves nothing. */
  claims: Pick<Room, "name" | "alias">;
  rules: Authority;
  isPublic: boolean;
}

/** How many rooms are searched for someone who has left, on a server that cannot list them. */
const MAX_SEARCHED_ROOMS = 200;
const HUGE_ROOM_EVENTS = 10_000;
const NEEDS_ADMIN = "taking power there needs the admin role";

/** No role and no flag would get Steward there. */
export const isHopeless = (reach: Reach): boolean => reach.by === "none" && !reach.ifAsked;

function cached<T>(cache: Map<string, Promise<T>>, key: string, read: () => Promise<T>): Promise<T> {
  const answer = cache.get(key) ?? read();
  cache.set(key, answer);
  return answer;
}

/** One plan's view of a server's rooms. Each room is read once, however many targets are in it. */
export class Survey {
  readonly #sites = new Map<string, Promise<Site>>();
  readonly #blocks = new Map<string, Promise<{ blocked: boolean }>>();
  readonly #huge = new Map<string, Promise<boolean>>();
  readonly #suspended = new Map<string, Promise<boolean>>();
  #largest: Promise<{ rows: { id: string }[]; more: boolean }> | undefined;

  constructor(
    private readonly context: Pick<Context, "power" | "steward" | "role">,
    readonly server: Server,
  ) {}

  site(roomId: string): Promise<Site> {
    return cached(this.#sites, roomId, () => this.#read(roomId));
  }

  /** The rooms that a user is or was in. `complete` is false if some that they left may be missing. */
  async roomsOf(userId: string): Promise<{ roomIds: string[]; complete: boolean }> {
    const found = new Set((await membershipsOf(this.server, userId, [])).keys());
    let complete = true;
    if (await this.server.lacks("memberships")) {
      this.#largest ??= slice(this.server.use("roomList").list({ sort: "local-members" }), 0, MAX_SEARCHED_ROOMS);
      const { rows, more } = await this.#largest;
      const sites = await pMap(rows, ({ id }) => this.site(id), LOOKUPS);
      for (const { id, rules } of sites) if (rules.knows(userId)) found.add(id);
      complete = !more;
    }
    return { roomIds: [...found], complete };
  }

  /** Whether reading the room's state takes long. */
  isHuge(roomId: string): Promise<boolean> {
    return cached(this.#huge, roomId, async () => {
      const room = await this.server.use("roomLookup").find(roomId);
      return (room?.stateEvents ?? 0) > HUGE_ROOM_EVENTS;
    });
  }

  isOwnRoom(roomId: string): boolean {
    return this.context.steward.isOwnRoom(roomId);
  }

  /**
   * How Steward can come by the level `needed` in a room. It enters a private one only if `mayEnter`. A moderator's
   * plan does without the rooms in which power must be taken. `freed` is a user whose suspension the plan lifts first.
   */
  async reach({ id, rules, isPublic }: Site, needed: number, mayEnter: boolean, freed?: string): Promise<Reach> {
    const { server } = this;
    if (!rules.knowsAnyone) return { by: "none", why: "this server is not in it" };
    const reach = this.context.power.reach(server, id, rules, needed);
    if (reach.by !== "loan") return reach;
    if (!isPublic && !mayEnter) return { by: "none", why: "private, and not named by --room", ifAsked: true };
    if (!reaches(this.context.role, "admin")) return { by: "none", why: NEEDS_ADMIN, ifAsked: true };
    const { sponsor } = reach;
    if (sponsor && sponsor !== freed && (await this.#isSuspended(sponsor))) {
      return { by: "none", why: `power there comes from ${sponsor}, who must be unsuspended first` };
    }
    if (rules.membershipOf(server.use("roomModeration").self) === "join") return reach;
    const { blocked } = await cached(this.#blocks, id, () => server.use("roomBlock").read(id));
    return blocked ? { by: "none", why: "it is blocked" } : reach;
  }

  /** As `reach`, for a sanction. Where only the user's own rank is in the way, it says so. */
  async reachOver(userId: string, sanction: Sanction, site: Site, mayEnter: boolean): Promise<Reach> {
    const reach = await this.reach(site, site.rules.toSanction(sanction, userId), mayEnter);
    if (!isHopeless(reach)) return reach;
    if (isHopeless(await this.reach(site, site.rules.toSanction(sanction), mayEnter))) return reach;
    return { by: "none", why: `no local member has power enough to ${sanction} someone of their rank` };
  }

  #isSuspended(userId: string): Promise<boolean> {
    return cached(this.#suspended, userId, async () => {
      const account = await this.server.use("accounts").find(userId);
      return account?.suspended === true;
    });
  }

  async #read(id: string): Promise<Site> {
    const state = await this.server.use("roomState").events(id);
    const text = (type: string, key: string): string | undefined => {
      const value = state.find((event) => event.type === type && event.stateKey === "")?.content[key];
      return typeof value === "string" && value !== "" ? value : undefined;
    };
    const title = text("m.room.name", "name");
    const alias = text("m.room.canonical_alias", "alias")?.match(/^#[!-~]+$/)?.[0];
    const rules = new Authority(state);
    return {
      id,
      name: title ? quoted(title, 30) : alias && clip(alias, 60),
      claims: { name: title, alias },
      rules,
      isPublic: rules.joinRule === "public",
    };
  }
}

/** Why a plan can do nothing: in a few words that many targets may share, and in a sentence that names the room. */
export interface Obstacle {
  why: string;
  sentence: string;
}

class NeedsAdmin extends Unsuited {
  override readonly wantsRole = true;
}

/** The refusal for a target that is out of reach for `why`. */
export const outOfReach = (why: string, message: string, instead?: string): Unsuited =>
  why === NEEDS_ADMIN ? new NeedsAdmin(why, message) : new Unsuited(why, message, instead);

export function obstacleIn({ id, name }: Site, reach: Reach): Obstacle | undefined {
  return reach.by === "none" ? { why: reach.why, sentence: `${name ?? id} is out of reach: ${reach.why}.` } : undefined;
}
