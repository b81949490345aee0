import { z } from "zod";
import { connectionAdvice } from "../../network/connection-advice.js";
import { ServerError, Unavailable } from "../errors.js";
import { reach } from "../fleet/open-server.js";
import { type Entry, MAIN } from "../fleet/roster.js";
import { adminTokenFix, lacksAdminScope } from "../mas/credentials.js";
import { SERVER_KINDS, Server, type ServerKind } from "../server.js";
import { domainOf } from "../user-ids.js";
import { CHECK_TIMEOUT_MS, type Check, firstFault } from "./check.js";

const ANONYMOUS = { anonymous: true, timeoutMs: CHECK_TIMEOUT_MS };

interface Traits {
  product: string;
  /** Answers without a token, and only on this kind of server. */
  versionPath: string;
  version: z.ZodType<string>;
  /** The kind's own reasons for refusing a token. */
  badToken: string;
}

const TRAITS: Record<ServerKind, Traits> = {
  synapse: {
    product: "Synapse",
    versionPath: "/_synapse/admin/v1/server_version",
    version: z.object({ server_version: z.string() }).transform((reply) => reply.server_version.replace(/ .*/s, "")),
    badToken: "",
  },
  hammerhead: {
    product: "Hammerhead",
    versionPath: "/_hammerhead/v0/version",
    version: z.object({ short: z.string() }).transform((reply) => reply.short),
    badToken:
      " The pre-shared token will not do: it can only create, update and deactivate users, and cannot look one up." +
      " Add --shared-secret to have Steward make itself an admin account with it.",
  },
};

export interface Access {
  checks: Check[];
  /** Set only if every check passed. */
  account?: string;
}

/** Ends the examination: what follows depends on what failed. */
class Fault extends Error {
  constructor(
    text: string,
    readonly fix: string | undefined,
  ) {
    super(text);
  }
}

/** `main` is mended in the config, and any other server by a command. */
function remedies({ slug, identity, http }: Server): { url: string; kind(kind: string): string; token: string } {
  if (slug === MAIN) {
    const orUrl = http.baseUrl === identity.publicUrl ? "" : " If the login works, adminUrl leads to another server.";
    return {
      url: "adminUrl in the config",
      kind: (kind) => `Set kind: ${kind} in the config.`,
      token: `Give Steward a new token, as accessTokenFile in the config, and restart it.${orUrl}`,
    };
  }
  return {
    url: `the URL (server edit ${slug} --url)`,
    kind: (kind) => `Use server edit ${slug} --kind ${kind} to correct it.`,
    token: `Run matrix-steward server set-token ${slug} with an admin's access token.${TRAITS[identity.kind].badToken}`,
  };
}

async function orError<T>(call: Promise<T>): Promise<T | ServerError> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof ServerError) return error;
    throw error;
  }
}

const isRedirect = ({ status = 0 }: ServerError): boolean => status >= 300 && status < 400;
const isOutage = ({ status = 500 }: ServerError): boolean => status >= 500;

/** Asks a URL, without a token, whether a homeserver is there. */
export async function knock(http: Server["http"]): Promise<ServerError | undefined> {
  const reply = await orError(
    http.get("/_matrix/client/versions", z.object({ versions: z.array(z.string()) }), ANONYMOUS),
  );
  return reply instanceof ServerError ? reply : undefined;
}

async function checkReach(server: Server): Promise<string> {
  const { baseUrl } = server.http;
  const error = await knock(server.http);
  if (!error) return `A homeserver answers at ${baseUrl}`;
  const { url } = remedies(server);
  if (isRedirect(error)) {
    throw new Fault(
      `${baseUrl} redirects (HTTP ${error.status})`,
      `No redirect is followed. Set ${url} to the final address.`,
    );
  }
  if (error.status === 407) throw new Fault(`${baseUrl} is out of reach: ${error.message}`, error.fix);
  if (error.fate !== "refused" && isOutage(error))
    throw new Fault(
      error.message,
      connectionAdvice(new URL(baseUrl), error.message, `Check that the server is running, and ${url}.`),
    );
  throw new Fault(
    `${baseUrl} does not answer as a homeserver: ${error.message}`,
    `Set ${url} to a listener that serves both /_matrix/client and ${server.adminPrefix}.`,
  );
}

function adminApiFault(server: Server, error: ServerError): Fault {
  if (isOutage(error))
    return new Fault(`The admin API fails: ${error.message}`, error.fix ?? "Check the server's log.");
  return new Fault(
    `The admin API is hidden: ${error.message}`,
    `A proxy probably blocks ${server.adminPrefix}. Let Steward through, or set ${remedies(server).url} to the server's own listener.`,
  );
}

async function checkKind(server: Server): Promise<string> {
  const ask = (kind: ServerKind): Promise<string | ServerError> =>
    orError(server.http.get(TRAITS[kind].versionPath, TRAITS[kind].version, ANONYMOUS));
  const version = await ask(server.identity.kind);
  if (typeof version === "string") return `${server.product} ${version.slice(0, 60)}, with its admin API in reach`;
  for (const kind of isOutage(version) ? [] : SERVER_KINDS) {
    if (kind === server.identity.kind || typeof (await ask(kind)) !== "string") continue;
    throw new Fault(`This is ${TRAITS[kind].product}, not ${server.product}`, remedies(server).kind(kind));
  }
  throw adminApiFault(server, version);
}

async function identify(server: Server): Promise<string> {
  const { token } = remedies(server);
  const whoami = z.object({ user_id: z.string().max(255) });
  const reply = await orError(
    server.http.get("/_matrix/client/v3/account/whoami", whoami, { timeoutMs: CHECK_TIMEOUT_MS }),
  ).catch((error: unknown) => {
    throw error instanceof Unavailable ? new Fault("There is no token", token) : error;
  });
  if (reply instanceof ServerError) {
    if (reply.status === 503 && reply.errcode)
      throw new Fault(
        `The token cannot be checked: ${reply.message}`,
        "If the server uses MAS, check that MAS is running.",
      );
    if (isOutage(reply)) throw new Fault(`The token cannot be checked: ${reply.message}`, reply.fix ?? "Try again.");
    const mendable = reply.errcode !== "M_UNKNOWN_TOKEN" && reply.errcode !== "M_FORBIDDEN" && reply.fix;
    throw new Fault(`The token is refused: ${reply.message}`, mendable || token);
  }
  const domain = domainOf(reply.user_id);
  if (domain === server.serverName) return reply.user_id;
  throw new Fault(
    `The token is ${reply.user_id}'s, so this server is ${domain}, not ${server.serverName}`,
    `Correct ${remedies(server).url} or the server name.`,
  );
}

/**
 * The server as its token's account sees it. Without an account the probe for MAS asks about a guessed name, and
 * Synapse then remembers that name as no admin, even after it is registered as one.
 */
export function asAccount(server: Server, ownUserId: string): Server {
  return server.identity.ownUserId === ownUserId
    ? server
    : new Server({ ...server.identity, ownUserId }, server.http, server.mas);
}

async function checkRights(server: Server, account: string): Promise<string> {
  // Without its MAS, whose faults are not the token's.
  const alone = new Server({ ...server.identity, ownUserId: account }, server.http);
  const error = await orError(alone.use("accounts").list({ all: true }).fetch(undefined, 1));
  if (!(error instanceof ServerError)) return `${account} is a server admin`;
  if (error.errcode !== "M_FORBIDDEN") throw adminApiFault(server, error);
  const profile = await orError(alone.profile());
  if (!(profile instanceof ServerError) && profile.mas)
    throw new Fault(lacksAdminScope(account), adminTokenFix(account));
  throw new Fault(`${account} is not a server admin`, "Have another admin promote it, or use an admin's token.");
}

/** Checks, up to the first failure, all that commands depend on. The token is sent only to the right kind of server. */
export async function examineAccess(server: Server, { rights = true } = {}): Promise<Access> {
  const checks: Check[] = [];
  const pass = (text: string): number => checks.push({ ok: true, text });
  try {
    pass(await checkReach(server));
    pass(await checkKind(server));
    const account = await identify(server);
    pass(rights ? await checkRights(server, account) : `The token is ${account}'s`);
    return { checks, account };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { checks: [...checks, { ok: false, text: error.message, fix: error.fix }] };
  }
}

/** Anything else cannot travel in a header. */
export const looksLikeToken = (text: string): boolean => /^[\x21-\x7e]{1,10000}$/.test(text);

/** The admin of the entry's server whose token this is. Throws `Unavailable` for any other token. */
export async function vouchFor(entry: Entry, token: string): Promise<string> {
  const { checks, account } = await examineAccess(reach({ ...entry, account: null }, () => token));
  if (account) return account;
  throw new Unavailable(`The token was not stored, and ${entry.slug} is as it was. ${firstFault(checks)}`);
}
