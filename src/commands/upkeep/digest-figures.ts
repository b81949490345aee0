import { number, size } from "../../render/units.js";
import {
  countBetween,
  type Dates,
  type Figure,
  failingDestinations,
  lastSeenSince,
  reportsSince,
  signUpsSince,
  uploadedBytes,
} from "../../servers/census.js";
import type { Capability, Server } from "../../servers/server.js";
import type { Sample } from "../../store/records.js";
import type { StewardApi } from "../kit/context.js";

export interface Period {
  server: Server;
  steward: StewardApi;
  /** The period before runs from `earlier` to `since`, and this one from there to `now`. */
  earlier: number;
  since: number;
  now: number;
  /** Steward's count of the day on which this period began. */
  sample: Sample | undefined;
}

/** Undefined where only a count of Steward's could tell, and it has none. */
export type Pair = [now: Figure | undefined, before: Figure | undefined];

export interface DigestRow {
  name: string;
  needs: readonly Capability[];
  format(value: number): string;
  read(period: Period): Promise<Pair>;
}

const exactly = (value: number | null | undefined): Figure | undefined =>
  typeof value === "number" ? { value, atLeast: false } : undefined;

const split = (dates: Dates, { earlier, since }: Period): Pair => [
  countBetween(dates, since),
  countBetween(dates, earlier, since),
];

async function signUps(period: Period): Promise<Pair> {
  return split(await signUpsSince(period.server, period.earlier), period);
}

/** The server knows only when each user was last seen, which says nothing of the period before. */
async function activeUsers({ server, since, now, sample }: Period): Promise<Pair> {
  const days = (now - since) / 86_400_000;
  const before = Math.abs(days - Math.round(days)) < 0.05 ? sample?.active[Math.round(days) - 1] : undefined;
  return [countBetween(await lastSeenSince(server, since), since), exactly(before)];
}

async function rooms({ server, sample }: Period): Promise<Pair> {
  return [exactly((await server.use("roomList").list().fetch(undefined, 1)).total), exactly(sample?.rooms)];
}

const media = ({ server, earlier, since }: Period): Promise<Pair> =>
  Promise.all([uploadedBytes(server, since), uploadedBytes(server, Math.max(0, earlier), Math.max(1, since))]);

async function reports(period: Period): Promise<Pair> {
  const { server, earlier } = period;
  const lists = [await reportsSince(server, "eventReports", earlier)];
  if (!(await server.lacks("userReports"))) lists.push(await reportsSince(server, "userReports", earlier));
  const cuts = lists.flatMap(({ cutAt }) => cutAt ?? []);
  const cutAt = cuts.length > 0 ? Math.max(...cuts) : undefined;
  return split({ times: lists.flatMap(({ times }) => times), cutAt }, period);
}

async function failing({ server, sample }: Period): Promise<Pair> {
  return [await failingDestinations(server), exactly(sample?.failing)];
}

async function changes({ server: { slug }, steward, earlier, since, now }: Period): Promise<Pair> {
  return [exactly(steward.changes(slug, since, now + 1) ?? 0), exactly(steward.changes(slug, earlier, since))];
}

export const DIGEST_ROWS: readonly DigestRow[] = [
  { name: "Sign-ups", needs: ["accounts"], format: number, read: signUps },
  { name: "Active users", needs: ["lastSeen"], format: number, read: activeUsers },
  { name: "Rooms in all", needs: ["roomList"], format: number, read: rooms },
  { name: "Media uploaded", needs: ["mediaUsage"], format: size, read: media },
  { name: "Reports (open)", needs: ["eventReports"], format: number, read: reports },
  { name: "Failing servers", needs: ["destinations"], format: number, read: failing },
  { name: "Steward changes", needs: [], format: number, read: changes },
];
