import { type UserRef, userRef } from "../../language/ids.js";
import { Refusal, slipsBetween } from "../../language/refusal.js";
import type { Registry } from "../../servers/fleet/registry.js";
import type { Server } from "../../servers/server.js";
import type { Invocation } from "../kit/invocation.js";
import { MAX_OFFERED_LENGTH } from "../kit/replies/wording.js";

export interface Misnamed {
  /** What was typed after the colon. */
  domain: string;
  serverName: string;
  /** `Did you mean @eve:example.com?` */
  question: string;
}

const USUAL_HOST = /^(?:matrix|synapse|chat|element|hs|im|www)\./;

function isMistakenFor(domain: string, { serverName, identity, http }: Server): boolean {
  const urls = [identity.publicUrl, http.baseUrl].flatMap((url) => (URL.canParse(url) ? new URL(url) : []));
  if (urls.some(({ host, hostname }) => domain === host || domain === hostname)) return true;
  return domain.replace(USUAL_HOST, "").replace(/:\d+$/, "") === serverName || slipsBetween(domain, serverName) === 1;
}

/** The first user ID that has a managed server's host, or a slip for its name, in the place of that name. */
export function misnamedUser({ command, args }: Invocation, servers: Registry): Misnamed | undefined {
  const keys = Object.keys(command.params).filter((key) => command.params[key]?.type === userRef);
  const users = keys.flatMap((key) => args[key] ?? []) as UserRef[];
  const domains = new Set(users.flatMap(({ domain }) => domain ?? []));
  const managed = domains.size > 0 ? servers.enabled() : [];
  for (const domain of domains) {
    if (managed.some(({ serverName }) => serverName === domain.toLowerCase())) continue;
    const serverName = managed.find((one) => isMistakenFor(domain.toLowerCase(), one))?.serverName;
    if (!serverName) continue;
    const localpart = users.find((user) => user.domain === domain)?.localpart;
    return { domain, serverName, question: `Did you mean @${localpart}:${serverName}?` };
  }
  return undefined;
}

/** A refusal that comes of taking such an ID for a remote user's also offers the command for the local one. */
export function offerLocalUser(error: unknown, invocation: Invocation, servers: Registry, text: string): unknown {
  if (!(error instanceof Refusal)) return error;
  const misnamed = misnamedUser(invocation, servers);
  if (!misnamed) return error;
  const { domain, serverName, question } = misnamed;
  if (!error.message.includes(domain) && !error.message.includes("remote")) return error;
  const mended = text.replaceAll(`:${domain}`, `:${serverName}`);
  return new Refusal(`${error.message} ${question}`, mended.length <= MAX_OFFERED_LENGTH ? mended : error.instead);
}
