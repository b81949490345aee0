import { z } from "zod";
import { isAtLeast } from "../backend.js";
import { fixedToken } from "../calls/http.js";
import { CHECK_TIMEOUT_MS } from "../checks/check.js";
import { ServerError } from "../errors.js";
import type { MasCredentials } from "./credentials.js";
import { findMas } from "./discovery.js";
import { type Grant, requestGrant } from "./grant.js";
import { api, FROM_MAS, isRefusal, MasHttp, SERVICE } from "./http.js";

/** The first with personal sessions. */
const OLDEST_VERSION = "1.5";
const QUICKLY = { timeoutMs: CHECK_TIMEOUT_MS };
const URL_FIX = "correct the MAS URL (mas.url in the config, or --mas-url)";

/** The homeserver whose MAS is wanted. Its name is unknown until the bot has an account there. */
export interface Home {
  url: string;
  serverName: string | undefined;
}

/** What a MAS says about itself. */
export interface Site {
  version: string;
  serverName: string;
  passwords: boolean;
  /** Whether signing up with a password takes a registration token. */
  asksForToken: boolean;
}

const siteConfig = z
  .object({
    server_name: z.string(),
    password_login_enabled: z.boolean(),
    password_registration_enabled: z.boolean(),
    password_registration_token_required: z.boolean().optional(),
    registration_token_required: z.boolean().optional(),
  })
  .transform((site) => ({
    serverName: site.server_name,
    passwords: site.password_login_enabled,
    asksForToken:
      site.password_registration_enabled &&
      Boolean(site.password_registration_token_required ?? site.registration_token_required),
  }));

const fault = (text: string, fix: string): ServerError => new ServerError(text, { fate: "refused", fix });

export const otherServer = (url: string, whose: string): ServerError =>
  fault(`The MAS at ${url} is for another server: ${whose}.`, `To mend it, ${URL_FIX}.`);

function tooOld(version: string): ServerError {
  return fault(`MAS is too old: Steward needs ${OLDEST_VERSION} or later, and this is ${version}.`, "Upgrade MAS.");
}

/** MAS is up, as its admin API has just answered. `atPublicUrl` is what went wrong at its other address. */
class NoTokenEndpoint extends ServerError {
  constructor(url: string, atPublicUrl?: ServerError) {
    const elsewhere = atPublicUrl ? `, and its public one failed: ${atPublicUrl.message}` : ".";
    super(`MAS has no token endpoint at ${url}${elsewhere}`, {
      fate: atPublicUrl && atPublicUrl.fate !== "refused" ? "not-sent" : "refused",
      fix: "Add { name: oauth } to the resources of the listener that has adminapi, and restart MAS.",
    });
  }
}

/** Without a token the admin API complains in its own form, so the secret goes to nothing that is not MAS. */
async function knock(url: string): Promise<void> {
  const http = new MasHttp(url, fixedToken());
  const error = await http.get(api`users`, z.unknown(), { ...QUICKLY, anonymous: true }).catch((thrown) => thrown);
  if (isRefusal(error, 400, 401)) return;
  if (error instanceof ServerError && error.fate !== "refused" && (error.status ?? 500) >= 500) throw error;
  throw fault(
    `MAS's admin API is off at ${url}.`,
    `Add { name: adminapi } to the resources of a listener in MAS's config. If another listener has it, ${URL_FIX}.`,
  );
}

async function grantAtPublicUrl(credentials: MasCredentials, home: Home): Promise<Grant | undefined> {
  const base = await findMas(home.url);
  return base === undefined ? undefined : requestGrant(credentials, base);
}

/** With no server name to compare, a token from the homeserver's own MAS is what shows that this is the same one. */
async function vouchedGrant(credentials: MasCredentials, home: Home): Promise<Grant | undefined> {
  try {
    return await grantAtPublicUrl(credentials, home);
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    // Many networks do not let a host reach its own public address.
    if (error.fate !== "refused" || error.status !== undefined) return undefined;
    const elsewhere = await requestGrant(credentials, credentials.url);
    await elsewhere?.revoke();
    throw elsewhere ? otherServer(credentials.url, "the homeserver's own MAS refuses this client") : error;
  }
}

/** A listener with only the admin API has no token endpoint. The one that the homeserver names then serves. */
async function obtainGrant(credentials: MasCredentials, home: Home): Promise<Grant> {
  let grant = home.serverName === undefined ? await vouchedGrant(credentials, home) : undefined;
  grant ??= await requestGrant(credentials, credentials.url);
  grant ??= await grantAtPublicUrl(credentials, home).catch((error: unknown) => {
    const isAboutClient = error instanceof ServerError && error.fate === "refused" && error.status === undefined;
    throw error instanceof ServerError && !isAboutClient ? new NoTokenEndpoint(credentials.url, error) : error;
  });
  if (grant) return grant;
  throw new NoTokenEndpoint(credentials.url);
}

async function readSite(url: string, { token }: Grant, { serverName }: Home): Promise<Site> {
  const http = new MasHttp(url, fixedToken(token));
  const { version } = await http.get(api`version`, z.object({ version: z.string() }), QUICKLY).catch((error) => {
    if (isRefusal(error, 401)) throw otherServer(url, "it refuses a token of the homeserver's own MAS");
    const hasNoRoute = error instanceof ServerError && error.status === 404 && error.errcode !== FROM_MAS;
    throw hasNoRoute ? tooOld("below 1.4") : error;
  });
  // A build from a branch has a commit's hash for a version.
  if (/^v?\d+\.\d+/.test(version) && !isAtLeast(version, OLDEST_VERSION)) throw tooOld(version.slice(0, 40));
  const site = await http.get(api`site-config`, siteConfig, QUICKLY);
  if (serverName !== undefined && site.serverName.toLowerCase() !== serverName.toLowerCase())
    throw otherServer(url, `${site.serverName.slice(0, 255)}, not ${serverName}`);
  return { ...site, version: version.slice(0, 40).replace(/^v/, "") };
}

/**
 * Gets a token, but only of a MAS that is this homeserver's and new enough. Each cause of failure has its own
 * `ServerError`, and none is `uncertain`: the call that needed the token was not sent.
 */
export async function shakeHands(credentials: MasCredentials, home: Home): Promise<{ grant: Grant; site: Site }> {
  let grant: Grant | undefined;
  try {
    await knock(credentials.url);
    grant = await obtainGrant(credentials, home);
    return { grant, site: await readSite(credentials.url, grant, home) };
  } catch (error) {
    await grant?.revoke();
    if (!(error instanceof ServerError) || error.fate === "refused" || error instanceof NoTokenEndpoint) throw error;
    const fix = `Check that MAS is running, or ${URL_FIX}.`;
    throw new ServerError(`MAS is down: ${error.message}`, { fate: "not-sent", fix, service: SERVICE });
  }
}
