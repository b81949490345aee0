import { z } from "zod";
import { CHECK_TIMEOUT_MS, type Check } from "../checks/check.js";
import { ServerError } from "../errors.js";
import type { MasClient } from "./client.js";
import { howToConnect } from "./credentials.js";
import { api } from "./http.js";

/** Whether MAS answers, is this server's, and takes Steward as an admin. */
export async function checkClient(client: MasClient): Promise<Check> {
  try {
    const { version } = await client.site({ fresh: true });
    return { ok: true, text: `MAS ${version} at ${client.url} owns the accounts, and takes Steward as an admin` };
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return { ok: false, text: error.message, fix: error.fix ?? "Try again." };
  }
}

/** Why MAS is of no use now, if so. While it works, this costs one read and leaves no session there. */
export async function masFault(client: MasClient): Promise<Check | undefined> {
  try {
    await client.http().get(api`version`, z.unknown(), { timeoutMs: CHECK_TIMEOUT_MS });
    return undefined;
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    const check = await checkClient(client);
    return check.ok ? undefined : check;
  }
}

/** For a server that delegates to MAS, or has credentials for one. */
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
  return checkClient(client);
}
