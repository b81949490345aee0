import type { Server } from "../../servers/server.js";
import { isUnreachable } from "../../servers/synapse/users/tokens.js";

/** Those that are expired, used up or disabled. One with which somebody is still registering is not dead yet. */
export async function deadTokens(server: Server): Promise<string[]> {
  const invalid = await server.use("registrationTokens").list(false);
  const dead = invalid.filter(({ token, revoked, pending }) => !revoked && !pending && !isUnreachable(token));
  return dead.map(({ token }) => token).sort();
}
