import { MAIN, type Registry } from "../../../servers/fleet/registry.js";
import type { Server } from "../../../servers/server.js";

/** The flag that a command to copy needs in order to reach this server, if any. */
export const elsewhere = ({ servers }: { servers: Registry }, { slug }: Server): string =>
  slug === MAIN && servers.default().slug === MAIN ? "" : ` --server ${slug}`;
