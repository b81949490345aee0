import { Unavailable } from "../../servers/errors.js";
import type { Plan } from "../../store/records.js";
import type { RulesEnv } from "../env.js";

/** Why these are not the servers that a plan was made for, as a sentence. `plan` is what that sentence calls it. */
export function serversChanged(
  { servers }: Pick<RulesEnv, "servers">,
  fingerprints: Plan["servers"],
  plan = "this plan",
): string | undefined {
  try {
    const changed = Object.keys(fingerprints).find((slug) => servers.get(slug).fingerprint !== fingerprints[slug]);
    return changed && `${changed} is no longer the server that ${plan} was made for.`;
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    return error.message;
  }
}
