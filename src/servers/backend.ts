import type { AdminHttp } from "./calls/http.js";
import type { UnseenChanges } from "./unseen-changes.js";

/** What a server says about itself. */
export interface Profile {
  version: string;
  /** Accounts belong to Matrix Authentication Service. */
  mas: boolean;
  /** Another product that answers this API, with other meanings. Its version says nothing about what it can do. */
  imitator?: string | undefined;
  /** The admin URL does not serve media, and no other URL is set for that. */
  mediaElsewhere?: boolean;
}

/** All that an API client knows of the server it talks to. */
export interface Link {
  http: AdminHttp;
  /** Reaches the process that has the media: `http` itself, unless that is a worker. */
  media: AdminHttp;
  serverName: string;
  /** The account behind the token; unknown for a token that is not an account's. */
  ownUserId: string | undefined;
  unseen: UnseenChanges;
  profile(): Promise<Profile>;
}

/** One capability of a back end. A server that fails a condition is treated as lacking it. */
export interface Offer<Api> {
  /** The first version that has it. */
  since?: string;
  /** Under Matrix Authentication Service only MAS can do it, so it takes MAS's credentials. */
  masOwned?: boolean;
  /** Under MAS nothing can do it. This says what to do in its place. */
  insteadUnderMas?: string;
  /** It needs the process that has the media. */
  media?: boolean;
  /** An imitator accepts the calls, and does something else. */
  imitatedAmiss?: boolean;
  create(link: Link): Api;
}

/** The `create` of a capability that only allows a flag and has no calls of its own. */
export const noCalls = (): true => true;

export function isAtLeast(version: string, minimum: string): boolean {
  const numbers = (text: string): number[] => (/\d+(\.\d+)*/.exec(text)?.[0] ?? "").split(".").map(Number);
  const have = numbers(version);
  const gaps = numbers(minimum).map((part, i) => (have[i] ?? 0) - part);
  const firstGap = gaps.find((gap) => gap !== 0) ?? 0;
  return firstGap >= 0;
}
