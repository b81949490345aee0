import { type Doc, facts, items } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import type { Reach } from "../../../servers/borrowed-power.js";
import type { Server } from "../../../servers/server.js";
import type { Role } from "../../../store/records.js";
import type { Site } from "./survey.js";
import type { Visit } from "./visits.js";

const LISTED_ROOMS = 5;
const NAMED_ROOMS = 40;

/** A few rooms get a line each. More share one, so that a wave's prompt still fits a phone. */
function roomsUnder(heading: string, sites: readonly Site[]): Doc {
  if (sites.length > LISTED_ROOMS) {
    const isShared = (name: string): boolean => sites.filter((site) => site.name === name).length > 1;
    const names = sites.map(({ id, name }, i) =>
      name && i < NAMED_ROOMS && isShared(name) ? `${name} (${id})` : (name ?? id),
    );
    return [`${heading}: ${few(names, NAMED_ROOMS)}`];
  }
  return [`${heading}:`, items(sites.map(({ id, name, isPublic }) => facts(name, id, !isPublic && "private")))];
}

/** Where a plan acts and by what power, gathered over all its targets, for the prompt and the role that it needs. */
export class Itinerary {
  /** Rooms by what the prompt says of them, in the order of `rank`. */
  readonly #groups = new Map<string, { rank: number; heading(rooms: string): string; sites: Map<string, Site> }>();
  readonly #servers = new Set<Server>();
  #borrows = false;

  /** Notes the room, and returns what a step needs to act there; undefined if it is out of reach. */
  add(server: Server, site: Site, reach: Reach, { ifNeeded = false } = {}): Visit | undefined {
    if (reach.by === "none") {
      if (!ifNeeded) this.#note(3, site, (rooms) => `❗ Out of reach, ${rooms} (${reach.why})`);
      return undefined;
    }
    if (!ifNeeded) this.#servers.add(server);
    if (reach.by === "own") {
      if (!ifNeeded) this.#note(2, site, (rooms) => `With Steward's own power, in ${rooms}`);
      return { roomId: site.id, borrow: false };
    }
    this.#borrows = true;
    const power = reach.level === Infinity ? "a creator's power" : `power ${reach.level}`;
    if (ifNeeded)
      this.#note(1, site, (rooms) => `Only if the server leaves something, takes ${power} for a while in ${rooms}`);
    else this.#note(0, site, (rooms) => `Takes ${power}, and gives it back, in ${rooms}`);
    return { roomId: site.id, borrow: true };
  }

  /** Taking power needs an admin. */
  get role(): Role | undefined {
    return this.#borrows ? "admin" : undefined;
  }

  async describe(): Promise<Doc> {
    const groups = [...this.#groups.values()].sort((a, b) => a.rank - b.rank);
    const limits = await Promise.all([...this.#servers].map((server) => server.use("roomModeration").isRateLimited()));
    return [
      ...groups.flatMap(({ heading, sites }) => roomsUnder(heading(count(sites.size, "room")), [...sites.values()])),
      limits.includes(true) && "The server limits Steward's rate, so this may be slow.",
    ];
  }

  #note(rank: number, site: Site, heading: (rooms: string) => string): void {
    const group = this.#groups.get(heading("")) ?? { rank, heading, sites: new Map() };
    group.sites.set(site.id, site);
    this.#groups.set(heading(""), group);
  }
}
