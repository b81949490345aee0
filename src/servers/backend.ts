import type { AdminHttp } from "./http.js";

/** What a server says about itself. */
export interface Profile {
  version: string;
  /** Accounts belong to Matrix Authentication Service. */
  mas: boolean;
}

/** All that an API client knows of the server it talks to. */
export interface Link {
  http: AdminHttp;
  serverName: string;
  /** The account behind the token; unknown for a token that is not an account's. */
  ownUserId: string | undefined;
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
  create(link: Link): Api;
}

/** The `create` of a capability that only allows a flag and has no calls of its own. */
export const noCalls = (): true => true;

export function isAtLeast(version: string, minimum: string): boolean {
  const numbers = (text: string): number[] => (/\d+(\.\d+)*/.exec(text)?.[0] ?? "").split(".").map(Number);
  const have = numbers(version);
  return (
    (numbers(minimum)
      .map((part, i) => (have[i] ?? 0) - part)
      .find((gap) => gap !== 0) ?? 0) >= 0
  );
}
