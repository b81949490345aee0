import type { Invocation } from "../../commands/kit/invocation.js";
import { kindNamedBy } from "../../commands/kit/referents.js";
import { NotFound } from "../../commands/kit/selection/near-matches.js";
import { offerLocalUser } from "../../commands/reading/mistyped-servers.js";
import { ServerError } from "../../servers/errors.js";
import type { Registry } from "../../servers/fleet/registry.js";
import { domainOf } from "../../servers/user-ids.js";
import { chooseServer } from "./choose-server.js";

/** A room chooses no server, so one that bears another managed server's name may have been sought in the wrong place. */
function roomHint(invocation: Invocation, servers: Registry): string | undefined {
  const { command, args } = invocation;
  const rooms = Object.entries(command.params)
    .filter(([, { type }]) => kindNamedBy(type) === "room")
    .flatMap(([key]) => [args[key] ?? []].flat().map(String));
  for (const room of rooms.filter((one) => one.includes(":"))) {
    const owner = servers.named(domainOf(room).toLowerCase());
    if (!owner || owner.slug === chooseServer({ servers }, invocation).slug) continue;
    return `${room} belongs to ${owner.slug}: to ask there, use --server ${owner.slug}.`;
  }
  return undefined;
}

/** Adds to a failure the managed server that its user or room was likely meant for. */
export function offerServerMeant(error: unknown, invocation: Invocation, servers: Registry, text: string): unknown {
  if (error instanceof ServerError && error.status === 502) {
    const fix = roomHint(invocation, servers);
    const { message, fate, errcode } = error;
    return fix ? new ServerError(message, { fate, status: 502, errcode, fix }) : error;
  }
  if (error instanceof NotFound && error.sought.kind === "room") {
    const hint = roomHint(invocation, servers);
    if (hint) return new NotFound(error.sought, `${error.message} ${hint}`, error.instead);
  }
  return offerLocalUser(error, invocation, servers, text);
}
