import { type Doc, facts, items } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import type { Reach } from "../../../servers/borrowed-power.js";
import type { Server } from "../../../servers/server.js";
import type { Role } from "../../../store/records.js";
import { labelRooms } from "../../kit/replies/room-labels.js";
import type { Site } from "./survey.js";
import type { Visit } from "./visits.js";

const LISTED_ROOMS = 5;
const NAMED_ROOMS = 40;

const labelsOf = (stops: readonly Stop[]): Promise<string[]> =>
  labelRooms(stops.map(({ site, server }) => ({ room: { id: site.id, ...site.claims }, server })));

/** A few rooms get a line each. More share one, so that a wave's prompt still fits a phone. */
async function roomsUnder(heading: string, stops: readonly Stop[]): Promise<Doc> {
  if (stops.length <= LISTED_ROOMS) {
    const labels = await labelsOf(stops);
    return [`${heading}:`, items(stops.map(({ site }, i) => facts(labels[i], !site.isPublic && "private")))];
  }
  const hasNamesake = (stop: Stop): boolean =>
    stops.some((other) => other !== stop && other.site.name === stop.site.name);
  const namesakes = stops.slice(0, NAMED_ROOMS).filter(hasNamesake);
  const labels = await labelsOf(namesakes);
  const names = stops.map((stop) => labels[namesakes.indexOf(stop)] ?? stop.site.name ?? stop.site.id);
  return [`${heading}: ${few(names, NAMED_ROOMS)}`];
}

/** All that a plan does in one room, for any of its targets and steps. */
interface Stop {
  server: Server;
  site: Site;
  /** Steward will act there, and not only if the server leaves something. */
  acts: boolean;
  /** The most power that it may take, and whether it is sure to take any. */
  loan?: { level: number; certain: boolean };
  /** Why it cannot do all that is due there. */
  obstacles: Set<string>;
}

interface Heading {
  /** Its place in the prompt. */
  rank: number;
  over(rooms: string): string;
}

function powerHeading({ acts, loan }: Stop): Heading[] {
  if (!loan) return acts ? [{ rank: 2, over: (rooms) => `With Steward's own power, in ${rooms}` }] : [];
  const power = loan.level === Infinity ? "a creator's power" : `power ${loan.level}`;
  if (loan.certain) return [{ rank: 0, over: (rooms) => `Takes ${power}, and gives it back, in ${rooms}` }];
  return [{ rank: 1, over: (rooms) => `Only if the server leaves something, takes ${power} for a while in ${rooms}` }];
}

function obstacleHeading({ acts, obstacles }: Stop): Heading[] {
  if (obstacles.size === 0) return [];
  const whys = [...obstacles].sort().join("; ");
  return [{ rank: 3, over: (rooms) => `❗ ${acts ? "Partly out" : "Out"} of reach, ${rooms} (${whys})` }];
}

/** Where a plan, or one of its targets, acts and by what power, for the prompt and the role that it needs. */
export class Itinerary {
  readonly #stops = new Map<string, Stop>();
  readonly #servers = new Set<Server>();
  readonly #entries: [Server, Site, Reach, { ifNeeded: boolean }][] = [];

  static merged(parts: readonly Itinerary[]): Itinerary {
    const whole = new Itinerary();
    for (const entry of parts.flatMap((part) => part.#entries)) whole.add(...entry);
    return whole;
  }

  /** Notes the room, and returns what a step needs to act there; undefined if it is out of reach. */
  add(server: Server, site: Site, reach: Reach, { ifNeeded = false } = {}): Visit | undefined {
    this.#entries.push([server, site, reach, { ifNeeded }]);
    const stop: Stop = this.#stops.get(site.id) ?? { server, site, acts: false, obstacles: new Set() };
    this.#stops.set(site.id, stop);
    if (reach.by === "none") {
      if (!ifNeeded) stop.obstacles.add(reach.why);
      return undefined;
    }
    if (!ifNeeded) this.#servers.add(server);
    stop.acts ||= !ifNeeded;
    if (reach.by === "own") return { roomId: site.id, borrow: false };
    const { level, certain } = stop.loan ?? { level: reach.level, certain: false };
    stop.loan = { level: Math.max(level, reach.level), certain: certain || !ifNeeded };
    return { roomId: site.id, borrow: true };
  }

  /** Taking power needs an admin. */
  get role(): Role | undefined {
    return [...this.#stops.values()].some(({ loan }) => loan) ? "admin" : undefined;
  }

  /** Each room stands under one power, the most that is used there. `named: false` suits a prompt that has named it. */
  async describe({ named = true } = {}): Promise<Doc> {
    const groups = new Map<string, Heading & { stops: Stop[] }>();
    for (const stop of this.#stops.values()) {
      for (const heading of [...powerHeading(stop), ...obstacleHeading(stop)]) {
        const group = groups.get(heading.over("")) ?? { ...heading, stops: [] };
        group.stops.push(stop);
        groups.set(heading.over(""), group);
      }
    }
    const ranked = [...groups.values()].sort((a, b) => a.rank - b.rank);
    const limits = await Promise.all([...this.#servers].map((server) => server.use("roomModeration").isRateLimited()));
    const parts = await Promise.all(
      ranked.map(({ over, stops }) =>
        named ? roomsUnder(over(count(stops.length, "room")), stops) : [`${over("that room")}.`],
      ),
    );
    return [...parts.flat(), limits.includes(true) && "The server limits Steward's rate, so this may be slow."];
  }
}
