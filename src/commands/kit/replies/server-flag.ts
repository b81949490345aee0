import { MAIN, type Registry } from "../../../servers/fleet/registry.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";

export const serverFlag = (slug: string, defaultSlug: string): string =>
  slug === MAIN && defaultSlug === MAIN ? "" : ` --server ${slug}`;

/**
 * The flag that a command to copy needs in order to reach this server, if any. `userId` is the user whom it names,
 * who would draw it to their own server.
 */
export function elsewhere({ servers }: { servers: Registry }, { slug }: Pick<Server, "slug">, userId?: string): string {
  const home = userId === undefined ? undefined : servers.named(domainOf(userId));
  return home && home.slug !== slug ? ` --server ${slug}` : serverFlag(slug, servers.default().slug);
}
