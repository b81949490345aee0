import type { Json } from "../../test/support/client.js";
import { userOf } from "../../test/support/mas/state.js";
import type { Mas } from "../../test/support/mas.js";
import type { Call } from "../../test/support/proxy.js";

export const isToMas = ({ url }: Pick<Call, "url">): boolean => url.startsWith("/api/admin/");

/** A change to MAS in the words of Synapse's admin API, by which the checks tell whose it is and what it sets. */
export function inSynapseTerms({ state }: Mas, { path, body }: Call): Json {
  const [id = "", verb] = path.split("/").slice(-2);
  const session = Object.values(state.sessions)
    .find(({ rows }) => rows.has(id))
    ?.rows.get(id);
  const user = state.users.rows.get((session && userOf(session.attributes)) ?? id);
  return {
    user_id: user && `@${user.attributes.username}:${state.config.serverName}`,
    locked: verb === "lock" || undefined,
    new_password: body?.password,
    uses_allowed: body?.usage_limit,
  };
}
