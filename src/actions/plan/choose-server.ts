import type { Invocation } from "../../commands/kit/invocation.js";
import { kindNamedBy } from "../../commands/kit/referents.js";
import { type UserRef, userRef } from "../../language/ids.js";
import type { ValueType } from "../../language/params.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { PlanEnv } from "../env.js";

type Servers = Pick<PlanEnv, "servers">;

function domainIn(type: ValueType<unknown>, value: unknown): string | undefined {
  if (type.domain) return type.domain(value);
  if (typeof value === "string") return value.includes(":") ? domainOf(value) : undefined;
  return (value as Partial<UserRef>).domain;
}

/** For each target that was typed, and each flag that selects some, the server name in it, if it has one. */
function domainsTyped({ command, args, given }: Invocation): (string | undefined)[] {
  return Object.entries(command.params).flatMap(([key, { type, selects }]) => {
    const kind = kindNamedBy(type);
    const isOnServer = kind !== undefined && kind !== "action" && kind !== "entry";
    const isTarget = isOnServer || selects || type.parse === userRef.parse || type.label === "TARGET";
    if (!isTarget || !given.includes(key)) return [];
    return [args[key] ?? []].flat().map((value) => domainIn(type, value));
  });
}

/** Where a target goes that names no managed server: to the server of the message replied to, else to the default. */
export function fallbackServer({ servers }: Servers, invocation: Invocation): Server {
  const { repliedOn, command } = invocation;
  const domains = repliedOn === undefined ? [] : domainsTyped(invocation);
  if (repliedOn === undefined || domains.length === 0) return servers.default();
  const owners = domains.flatMap((domain) => (domain && servers.named(domain.toLowerCase())) || []);
  const isAllElsewhere = owners.length === domains.length && owners.every(({ slug }) => slug !== repliedOn);
  if (isAllElsewhere) return servers.default();
  // A server that is disabled or gone is refused, and never exchanged for another, unless the command asks it nothing.
  if (!command.local) return servers.get(repliedOn);
  return servers.enabled().find(({ slug }) => slug === repliedOn) ?? servers.default();
}

/** `--server`, else the server whose name is the first target's domain, else the fallback. */
export function chooseServer({ servers }: Servers, invocation: Invocation): Server {
  const { command, args } = invocation;
  if (args.server !== undefined) return servers.get(args.server.toLowerCase());
  for (const [key, { type }] of Object.entries(command.params)) {
    const [value] = [args[key] ?? []].flat();
    if (type.namesServer && !command.local && typeof value === "string") return servers.get(value);
    const domain = value === undefined ? undefined : type.domain?.(value);
    const server = domain && servers.named(domain.toLowerCase());
    if (server) return server;
  }
  return fallbackServer({ servers }, invocation);
}
