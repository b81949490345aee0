import type { Check } from "../check.js";
import type { MasClient } from "./client.js";
import { howToConnect } from "./credentials.js";

/** For a server that delegates to MAS, or has credentials for one. A fault of MAS is thrown, as a `ServerError`. */
export async function checkMas(slug: string, client: MasClient | undefined, delegates: boolean): Promise<Check> {
  if (!client) {
    const text = "Matrix Authentication Service (MAS) handles login and registration, and Steward has no access to it";
    return { ok: true, warning: true, text, fix: `Commands on accounts are refused. ${howToConnect(slug)}` };
  }
  if (!delegates) {
    const fix =
      slug === "main" ? "Remove mas from the config, and restart." : `Remove ${slug}, and add it again without them.`;
    return { ok: false, text: "Steward has MAS credentials for this server, which does not use MAS", fix };
  }
  const { version } = await client.site({ fresh: true });
  return { ok: true, text: `MAS ${version} at ${client.url} owns the accounts, and takes Steward as an admin` };
}
