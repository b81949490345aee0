import { type UserRef, userRef } from "../../language/ids.js";
import { Refusal, slipsBetween } from "../../language/refusal.js";
import type { Registry } from "../../servers/fleet/registry.js";
import type { Server } from "../../servers/server.js";
import type { Invocation } from "../kit/invocation.js";
import { MAX_OFFERED_LENGTH } from "./suggest.js";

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
  const users = Object.entries(command.params).flatMap(([key, { type }]) =>
    type === userRef ? (args[key] ?? []) : [],
  );
  const domains = new Set((users as UserRef[]).flatMap(({ domain }) => domain ?? []));
  const managed = domains.size > 0 ? servers.enabled() : [];
  for (const domain of domains) {
    if (managed.some(({ serverName }) => serverName === domain.toLowerCase())) continue;
    const server = managed.find((one) => isMistakenFor(domain.toLowerCase(), one));
    const localpart = (users as UserRef[]).find((user) => user.domain === domain)?.localpart;
    if (server)
      return { domain, serverName: server.serverName, question: `Did you mean @${localpart}:${server.serverName}?` };
  }
  return undefined;
}

/** A refusal that comes of taking such an ID for a remote user's also offers the command for the local one. */
export function offerLocalUser(error: unknown, invocation: Invocation, servers: Registry, text: string): unknown {
  const misnamed = error instanceof Refusal ? misnamedUser(invocation, servers) : undefined;
  if (!(error instanceof Refusal) || !misnamed) return error;
  const { domain, serverName, question } = misnamed;
  if (!error.message.includes(domain) && !error.message.includes("remote")) return error;
  const mended = text.replaceAll(`:${domain}`, `:${serverName}`);
  return new Refusal(`${error.message} ${question}`, mended.length <= MAX_OFFERED_LENGTH ? mended : error.instead);
}
