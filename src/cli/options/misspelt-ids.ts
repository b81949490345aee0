/** IDs in the config that are well formed, but that the homeserver shows to be nobody's. */
import type { ConfigError } from "../../config/problems.js";
import type { Config } from "../../config/schema.js";
import { ConfigSource } from "../../config/source.js";
import type { Session } from "../../matrix/login/session.js";
import { HomeserverUnreachable, MatrixProblem } from "../../matrix/requests/problems.js";
import { fetchJoinedRoom, resolveRoom } from "../../matrix/room/room-state.js";
import { ServerError } from "../../servers/errors.js";
import { domainOf, localpartOf } from "../../servers/user-ids.js";
import { BOOTSTRAPS } from "../open-servers.js";

/** The local user that an ID stands for if its capitals are a slip, or if it has the server's host for its name. */
export function localSpelling(id: string, serverName: string, homeserver: string): string | undefined {
  const { host, hostname } = new URL(homeserver);
  const isOurs = [serverName.toLowerCase(), host, hostname].includes(domainOf(id).toLowerCase());
  return isOurs ? `@${localpartOf(id).toLowerCase()}:${serverName}` : undefined;
}

/** For `catch`: what cannot be looked up is given the benefit of the doubt, and other checks name the cause. */
function unlessUnavailable(error: unknown): undefined {
  if ([ServerError, HomeserverUnreachable, MatrixProblem].some((kind) => error instanceof kind)) return undefined;
  throw error;
}

async function membersOf({ adminRoom }: Config, session: Session): Promise<string[]> {
  const room = await fetchJoinedRoom(session, await resolveRoom(session, adminRoom));
  return room?.members("join", "invite") ?? [];
}

/** Undefined if the server cannot say. */
async function hasAccount({ kind, adminUrl }: Config, session: Session, id: string): Promise<boolean | undefined> {
  return BOOTSTRAPS[kind](adminUrl)
    .hasUser(id, await session.accessToken())
    .catch(unlessUnavailable);
}

/** Those of the local users who have no active account. Whoever registers such a name gets its role. */
export async function withoutAccount(config: Config, session: Session, ids: readonly string[]): Promise<string[]> {
  const local = ids.filter((id) => domainOf(id) === domainOf(session.userId));
  const found = await Promise.all(local.map((id) => hasAccount(config, session, id)));
  return local.filter((_, index) => found[index] === false);
}

/**
 * Refuses an operator who would have no role and a protected user who would not be protected. A role is never given
 * to another spelling: IDs that differ only in case can be different people.
 */
export async function refuseMisspeltIds(config: Config, session: Session): Promise<void> {
  const serverName = domainOf(session.userId);
  const exists = (id: string): Promise<boolean | undefined> => hasAccount(config, session, id);
  const localOf = (id: string): string | undefined => localSpelling(id, serverName, config.homeserver);
  let members: Promise<string[] | undefined> | undefined;

  async function meantBy(id: string): Promise<string | undefined> {
    const local = localOf(id);
    if ((local ?? id.toLowerCase()) === id) return undefined;
    members ??= membersOf(config, session).catch(unlessUnavailable);
    const present = await members;
    if (present?.includes(id)) return undefined;
    if (local === undefined) return present?.find((member) => member.toLowerCase() === id.toLowerCase());
    if (domainOf(id) !== serverName) return (await exists(local)) ? local : undefined;
    return (await exists(id)) === false ? local : undefined;
  }

  const refusal = (path: string[], id: string, meant: string): ConfigError =>
    new ConfigSource(config.file).error({ path, text: `${id} in ${path[0]} is nobody's ID. Write "${meant}".` });
  for (const id of Object.keys(config.operators)) {
    const meant = await meantBy(id);
    if (meant) throw refusal(["operators", id], id, meant);
  }
  for (const pattern of config.protectedUsers.filter((one) => /^@.*:/.test(one))) {
    const local = localOf(pattern);
    if (local && local.toLowerCase() !== pattern.toLowerCase()) throw refusal(["protectedUsers"], pattern, local);
  }
}
