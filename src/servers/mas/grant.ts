import { z } from "zod";
import { parseJson } from "../calls/http.js";
import { exchange, type RawResponse } from "../calls/transport.js";
import { CHECK_TIMEOUT_MS } from "../checks/check.js";
import { ServerError } from "../errors.js";
import type { MasCredentials } from "./credentials.js";
import { TOKEN_PATH } from "./discovery.js";
import { MAS_ADMIN } from "./sessions.js";

/** A token for MAS's admin API. */
export interface Grant {
  token: string;
  lifeMs: number;
  /** Each grant is a session in MAS, which stays listed until this is called. It never fails. */
  revoke(): Promise<void>;
}

const granted = z.object({ access_token: z.string(), expires_in: z.number().default(300) });
const refused = z.object({ error: z.string() });

function post({ clientId, secret }: MasCredentials, url: string, form: Record<string, string>): Promise<RawResponse> {
  const headers = {
    // MAS does not percent-decode the secret, whatever OAuth says.
    authorization: `Basic ${Buffer.from(`${clientId}:${secret}`).toString("base64")}`,
    "content-type": "application/x-www-form-urlencoded",
  };
  const body = new URLSearchParams(form).toString();
  return exchange({ method: "POST", url: new URL(url), token: undefined, headers, body, timeoutMs: CHECK_TIMEOUT_MS });
}

function refusalOf({ clientId }: MasCredentials, body: unknown): ServerError | undefined {
  const { error } = refused.safeParse(body).data ?? {};
  if (error === "invalid_client") {
    const fix = "Check both against clients in MAS's config, where client_auth_method must be client_secret_basic.";
    return new ServerError(`MAS refuses the secret of client ${clientId}, or has no such client.`, {
      fate: "refused",
      fix,
    });
  }
  if (error === "invalid_scope") {
    const fix = "Add its ID to policy.data.admin_clients in MAS's config, and restart MAS.";
    return new ServerError(`Client ${clientId} is not in MAS's admin_clients.`, { fate: "refused", fix });
  }
  return undefined;
}

/** Undefined if the listener at `base` has no token endpoint. */
export async function requestGrant(credentials: MasCredentials, base: string): Promise<Grant | undefined> {
  const form = { grant_type: "client_credentials", scope: MAS_ADMIN };
  const { status, text } = await post(credentials, base + TOKEN_PATH, form);
  if (status === 404) return undefined;
  const body = parseJson(text);
  const grant = granted.safeParse(body).data;
  if (!grant) {
    const fate = status >= 400 && status < 500 && status !== 429 ? "refused" : "not-sent";
    const fix = "Check that MAS is running. Its log has the cause.";
    throw refusalOf(credentials, body) ?? new ServerError(`MAS gave no token (HTTP ${status}).`, { fate, status, fix });
  }
  const token = grant.access_token;
  return {
    token,
    lifeMs: grant.expires_in * 1000,
    revoke: async () => void (await post(credentials, `${base}/oauth2/revoke`, { token }).catch(() => {})),
  };
}
