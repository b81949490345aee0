/** Who or what may have been meant by a name that is no ID. The operator picks: none is ever taken for granted. */
import { Refusal, slipsBetween } from "../../../language/refusal.js";
import { code, facts, type Line, quoted } from "../../../render/doc.js";
import { type Pages, slice } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";
import { localpartOf } from "../../../servers/user-ids.js";
import { roomLine } from "../replies/room-names.js";

export interface Sought {
  kind: "user" | "room";
  name: string;
  /** The slug of the server that lacks it. Absent if it could not even be read as an ID. */
  server?: string;
}

/** A refusal that is answered with the near matches, if there are any. */
export class NotFound extends Refusal {
  constructor(
    readonly sought: Sought,
    message: string,
    instead?: string,
  ) {
    super(message, instead);
  }
}

export interface Match {
  id: string;
  line: Line;
}

type Candidate = Match & { names: (string | undefined)[] };

const SHOWN = 5;
const PER_SEARCH = 200;
const STEM = 3;
const MAX_NAME = 80;

const folded = (name: string): string => name.slice(0, MAX_NAME).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const wordsOf = (name: string): string[] => name.split(/[\s._-]+/).filter(Boolean);

/** Lower is nearer; infinite if they are not alike. */
function remoteness(typed: string, name: string): number {
  const slips = (one: string, other: string): number => {
    const found = slipsBetween(one, other);
    return found <= Math.min(2, Math.floor(one.length / 3)) ? found : Infinity;
  };
  const byWord = wordsOf(typed).flatMap((word) => wordsOf(name).map((other) => 4 + slips(word, other)));
  return Math.min(slips(typed, name), name.includes(typed) ? 3 : Infinity, ...byWord);
}

/** The server finds only exact parts of a name. One slip leaves its start or its end as it was. */
async function search<Row>(name: string, list: (search: string) => Pages<Row>): Promise<Row[]> {
  const letters = [...name];
  const parts = new Set([name, letters.slice(0, STEM).join(""), letters.slice(-STEM).join("")]);
  const pages = await Promise.all([...parts].map((part) => slice(list(part), 0, PER_SEARCH)));
  return pages.flatMap(({ rows }) => rows);
}

async function users(server: Server, name: string): Promise<Candidate[]> {
  const accounts = await search(name, (part) => server.use("accounts").list({ search: part }));
  return accounts.map(({ id, displayName, locked }) => ({
    id,
    names: [localpartOf(id), displayName],
    line: [code(id), ` ${facts(displayName && quoted(displayName, 30), locked && "locked")}`.trimEnd()],
  }));
}

async function rooms(server: Server, name: string): Promise<Candidate[]> {
  const found = await search(name, (part) => server.use("roomList").list({ search: part }));
  return found.map((room) => ({
    id: room.id,
    names: [room.name, room.alias && localpartOf(room.alias)],
    line: roomLine(room),
  }));
}

/** The nearest first. */
export async function nearMatches(server: Server, { kind, name }: Sought): Promise<Match[]> {
  const bare = name.replace(/^[@#]|:.*/g, "").slice(0, MAX_NAME);
  if (!bare || name.startsWith("!")) return [];
  const candidates = await (kind === "user" ? users : rooms)(server, bare);
  return [...new Map(candidates.map((candidate) => [candidate.id, candidate])).values()]
    .map(({ names, ...match }) => {
      const costs = names.map((other) => (other ? remoteness(folded(bare), folded(other)) : Infinity));
      return { ...match, cost: Math.min(...costs) };
    })
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
    .slice(0, SHOWN);
}
