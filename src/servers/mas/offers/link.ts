import { setTimeout as sleep } from "node:timers/promises";
import type { Link } from "../../backend.js";
import { Unavailable } from "../../errors.js";
import { domainOf, localpartOf } from "../../user-ids.js";
import type { MasClient } from "../client.js";
import type { Site } from "../handshake.js";
import { api, type MasHttp, single } from "../http.js";
import { type MasUser, masUser, userNamed } from "../users.js";

/** A Synapse, and the MAS that owns its accounts. */
export interface MasLink extends Link {
  mas: MasHttp;
  site(): Promise<Site>;
  /** These two reach the step that is running, if there is one. See `Observer`. */
  pause(ms: number, detail: string | undefined): Promise<void>;
  remark(text: string): void;
}

export function masLink(link: Link, client: MasClient): MasLink {
  const { observer } = link.http;
  return {
    ...link,
    mas: client.http(observer),
    site: () => client.site(),
    pause: (ms, detail) => observer?.pause?.(ms, detail) ?? sleep(ms),
    remark: (text) => observer?.remark?.(text),
  };
}

/** Undefined for a user whom only Synapse has, such as a bridge's. */
export async function findUser({ mas, serverName }: MasLink, userId: string): Promise<MasUser | undefined> {
  return domainOf(userId) === serverName ? userNamed(mas, localpartOf(userId)) : undefined;
}

/** From a user's ID in MAS to the Matrix one. */
export async function userIdOf({ mas, serverName }: MasLink, id: string): Promise<string> {
  return `@${(await mas.get(api`users/${id}`, single(masUser))).username}:${serverName}`;
}

export const NOT_IN_MAS = "not in MAS, and has no login of its own";

export async function requireUser(link: MasLink, userId: string): Promise<MasUser> {
  const user = await findUser(link, userId);
  if (user) return user;
  throw new Unavailable(`${userId} is ${NOT_IN_MAS}.`);
}
