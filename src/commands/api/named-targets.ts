import { resolveAlias } from "../../servers/aliases.js";
import { decodings, type RawPath, readingsOf } from "../../servers/calls/raw-api.js";
import type { Server } from "../../servers/server.js";
import type { Subject } from "../../store/records.js";
import type { StewardApi } from "../kit/context.js";

const USER_ID = /^@[^\s:]+:\S+$/;
const ALIAS = /^#[^\s:]+:\S+$/;

function stringsIn(value: unknown): { keys: string[]; values: string[] } {
  if (typeof value === "string" || typeof value === "number") return { keys: [], values: [String(value)] };
  if (typeof value !== "object" || value === null) return { keys: [], values: [] };
  const inner = Object.values(value).map(stringsIn);
  return {
    keys: [...(Array.isArray(value) ? [] : Object.keys(value)), ...inner.flatMap(({ keys }) => keys)],
    values: inner.flatMap(({ values }) => values),
  };
}

const spellingsOf = (texts: string[]): string[] => [
  ...new Set(
    texts.flatMap((text) => [text, text.normalize("NFKC").trim(), text.normalize("NFKC").trim().toLowerCase()]),
  ),
];

/** The texts of a request that could name something: `all` by its full ID, and `bare` by a localpart too. */
function textsOf({ segments, query }: RawPath, body: unknown): { all: string[]; bare: string[] } {
  const { keys, values } = stringsIn(body);
  const route = segments.slice(1).flatMap(readingsOf);
  const afterUsers = segments.filter((_, i) => /^users?$/.test(segments[i - 1] ?? "")).flatMap(readingsOf);
  const given = [...values, ...query.map(([, value]) => value)].flatMap(decodings);
  return {
    all: spellingsOf([...route, ...given, ...[...keys, ...query.map(([key]) => key)].flatMap(decodings)]),
    // An account may well be called admin, which is also a word of many routes.
    bare: spellingsOf([...route.filter((word) => word !== "admin"), ...afterUsers, ...given]),
  };
}

export interface Named {
  /** For the pipeline's guards. */
  touches: Subject[];
  /** What each alias pointed at. */
  aliases: Record<string, string | null>;
}

/** The users and rooms that a request may concern. It errs towards too many, as it knows no endpoint. */
export async function namedIn(
  request: { path: RawPath; body: unknown },
  server: Server,
  { accounts, roomId, isProtected }: ReturnType<StewardApi["guarded"]>,
): Promise<Named> {
  const { all, bare } = textsOf(request.path, request.body);
  const candidates = [
    ...all.filter((text) => USER_ID.test(text)),
    ...bare.flatMap((text) => (/^@?[^\s:@]+(:\S+)?$/.test(text) ? asUserId(text, server) : [])),
  ];
  const users = candidates.flatMap(
    (id) => accounts.find((own) => own.toLowerCase() === id.toLowerCase()) ?? (isProtected(id) ? id : []),
  );
  const aliases: Named["aliases"] = {};
  for (const alias of all.filter((text) => ALIAS.test(text))) {
    aliases[alias] = (await resolveAlias(server.http, alias)) ?? null;
  }
  const inAdminRoom = [...all, ...Object.values(aliases)].some((id) => id?.toLowerCase() === roomId.toLowerCase());
  return {
    touches: [
      ...[...new Set(users)].map((id): Subject => ({ kind: "user", id })),
      ...(inAdminRoom ? [{ kind: "room", id: roomId } as const] : []),
    ],
    aliases,
  };
}

function asUserId(text: string, { serverName }: Server): string {
  return `@${text.replace(/^@/, "")}${text.includes(":") ? "" : `:${serverName}`}`;
}
