import type { z } from "zod";
import type { Json } from "../client.js";
import { Answer } from "../hammerhead/route.js";
import type { Homeserver } from "./homeserver.js";
import type { Jobs } from "./jobs.js";
import { refuse } from "./refusal.js";
import type { Row, State, Table } from "./state.js";

export const ADMIN = "/api/admin/v1/";
export const TEXT = "text/plain; charset=utf-8";

export interface Service {
  state: State;
  jobs: Jobs;
  homeserver: Homeserver;
}

export interface Request extends Service {
  url: URL;
  /** The path's `*` parts, decoded. */
  params: string[];
  headers: Record<string, string | string[] | undefined>;
  text: string;
  /** On the admin API, who is calling. */
  caller: { userId: string | null; clientId: string | null };
}

/** Handlers by "METHOD path", where `*` stands for one path segment. */
export type Routes = Record<string, (request: Request) => unknown>;

export const isJson = ({ headers }: Request): boolean => headers["content-type"] === "application/json";

/** Fields that the schema lacks are ignored, and every complaint is plain text. */
export function bodyOf<T>(request: Request, schema: z.ZodType<T>): T {
  if (!isJson(request)) throw new Answer(415, "Expected request with `Content-Type: application/json`", TEXT);
  let json: unknown;
  try {
    json = JSON.parse(request.text);
  } catch {
    throw new Answer(400, "Failed to parse the request body as JSON", TEXT);
  }
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  throw new Answer(422, `Failed to deserialize the JSON body: ${parsed.error.issues[0]?.path.join(".")}`, TEXT);
}

export const isUlid = (text: string): boolean => /^[0-7][0-9A-HJKMNP-TV-Z]{25}$/.test(text);

export function rowIn<A>(table: Table<A>, id = ""): Row<A> {
  if (!isUlid(id)) refuse(400, "Invalid ULID in path", "invalid length");
  return table.rows.get(id) ?? refuse(404, `${table.noun} ${id} not found`);
}

function resource<A>({ type, route }: Table<A>, { id, attributes }: Row<A>, more: object = {}) {
  return { type, id, attributes: { ...attributes, ...more }, links: { self: `${ADMIN}${route}/${id}` } };
}

export function one<A>(table: Table<A>, row: Row<A>, status = 200, more: object = {}): Answer {
  const data = resource(table, row, more);
  return new Answer(status, { data, links: data.links });
}

/** By the name in `filter[…]`. Any other name is ignored. */
export type Filters<A> = Record<string, (value: string) => (attributes: A) => boolean>;

/** A filter with a fixed set of values. */
export function among<A>(choices: Record<string, (attributes: A) => boolean>): Filters<A>[string] {
  return (value) => choices[value] ?? refuse(400, "Invalid filter parameters", `unknown variant \`${value}\``);
}

export function whether<A>(holds: (attributes: A) => unknown): Filters<A>[string] {
  return among({ true: (row) => Boolean(holds(row)), false: (row) => !holds(row) });
}

/** A filter by the ID of another thing, which must exist. */
export function by<A>(table: Table<Json>, field: keyof A): Filters<A>[string] {
  return (value) => {
    const { id } = rowIn(table, value);
    return (row) => row[field] === id;
  };
}

function paging({ searchParams }: URL) {
  const [first, last, after, before] = ["first", "last", "after", "before"].map(
    (name) => searchParams.get(`page[${name}]`) ?? undefined,
  );
  const badSize = [first, last].some((size) => size !== undefined && !/^[1-9]\d*$/.test(size));
  const badCursor = [after, before].some((cursor) => cursor !== undefined && !isUlid(cursor));
  if (badSize || badCursor) refuse(400, "Invalid pagination parameters", "Failed to deserialize query string");
  if (first && last) refuse(400, "Cannot specify both `page[first]` and `page[last]` parameters");
  return { size: Number(first ?? last ?? 10), backwards: last !== undefined, after, before };
}

export function many<A>({ url }: Request, table: Table<A>, filters: Filters<A> = {}): object {
  const { size, backwards, after, before } = paging(url);
  const tests = Object.entries(filters).flatMap(([name, filter]) => {
    const value = url.searchParams.get(`filter[${name}]`);
    return value === null ? [] : [filter(value)];
  });
  const all = table.where((attributes) => tests.every((holds) => holds(attributes)));
  const within = all.filter(({ id }) => (!after || id > after) && (!before || id < before));
  const page = backwards ? within.slice(-size) : within.slice(0, size);
  // As in MAS, the values in links are not escaped.
  const kept = [...url.searchParams].filter(([key]) => !key.startsWith("page[")).map((pair) => pair.join("="));
  const link = (...more: string[]) => `${url.pathname}?${[...kept, ...more].join("&")}`;
  const count = url.searchParams.get("count");
  const meta = count === "false" ? undefined : { count: all.length };
  if (count === "only") return { meta, links: { self: link() } };
  const more = within.length > size;
  return {
    meta,
    data: page.map((row) => ({ ...resource(table, row), meta: { page: { cursor: table.cursorOf(row) } } })),
    links: {
      self: url.pathname + url.search,
      first: link(`page[first]=${size}`),
      last: link(`page[last]=${size}`),
      next: more && !backwards ? link(`page[after]=${page.at(-1)?.id}`, `page[first]=${size}`) : undefined,
      prev: more && backwards ? link(`page[before]=${page[0]?.id}`, `page[last]=${size}`) : undefined,
    },
  };
}
