/** From what a newcomer types to the address of the client API. No request made here carries a secret. */
import { isIP } from "node:net";
import { z } from "zod";
import { ConfigError } from "../../config/problems.js";
import { configSchema } from "../../config/schema.js";
import { MatrixProblem } from "../../matrix/requests/problems.js";
import { PROXY_LOGIN_ADVICE } from "../../network/connection-advice.js";
import { exchange } from "../../servers/calls/transport.js";
import { CHECK_TIMEOUT_MS } from "../../servers/checks/check.js";
import { ServerError } from "../../servers/errors.js";
import { parseServerName } from "../../servers/federation/server-name.js";
import { print } from "../options/options.js";

const VERSIONS = "/_matrix/client/versions";
const WELL_KNOWN = "/.well-known/matrix/client";
const MAX_REDIRECTS = 5;

const versions = z.object({ versions: z.array(z.string()) });
const delegation = z.object({ "m.homeserver": z.object({ base_url: configSchema.shape.homeserver }) });

interface Page {
  json?: unknown;
  movedTo?: URL;
  /** Why it may be of no use, as sentences. */
  trouble: string;
}

const isLoopback = (host: string): boolean => /^(localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host);

const isWeb = ({ protocol }: URL): boolean => /^https?:$/.test(protocol);

/** Whether going from one address to the other would give up TLS across a network. */
const dropsTls = (from: URL, to: URL): boolean =>
  from.protocol === "https:" && to.protocol !== "https:" && !isLoopback(to.hostname);

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function troubleWith(url: URL, status: number): string {
  const trouble = `No Matrix answer from ${url} (${status === 200 ? "it is some other page" : `HTTP ${status}`}).`;
  if (status === 400 && url.protocol === "http:") return `${trouble} That port may want https://.`;
  if (status === 407) return `${trouble} ${PROXY_LOGIN_ADVICE}`;
  return status >= 502 && status <= 504
    ? `${trouble} A proxy answered, and the server behind it may be down.`
    : trouble;
}

async function get(url: URL): Promise<Page> {
  try {
    const request = { method: "GET", url, token: undefined, body: undefined, timeoutMs: CHECK_TIMEOUT_MS };
    const { status, headers, text } = await exchange(request);
    const trouble = troubleWith(url, status);
    const location = status >= 300 && status < 400 ? headers.location : undefined;
    if (location && URL.canParse(location, url.href)) return { movedTo: new URL(location, url), trouble };
    return { json: status === 200 ? jsonOf(text) : undefined, trouble };
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return { trouble: `${error.message} ${error.fix ?? ""}`.trim() };
  }
}

/** A redirect is named and never followed, because later calls carry the bot's token. */
function describeRedirect(base: string, path: string, { origin, pathname }: URL, flag: string): string {
  if (!pathname.endsWith(path)) return `${base}${path} redirects to ${origin}${pathname}, which is not that API.`;
  const moved = origin + pathname.slice(0, -path.length);
  return `${base} redirects to ${moved}. If that is your server, give ${flag} ${moved}`;
}

/** Where the admin API redirects to, as advice. */
export async function adminRedirect(base: string): Promise<string | undefined> {
  const path = "/_synapse/admin/v1/server_version";
  const { movedTo } = await get(new URL(base + path));
  return movedTo && describeRedirect(base, path, movedTo, "--admin-url");
}

/** Undefined if a homeserver answers there. */
async function faultAt(base: string): Promise<string | undefined> {
  const { json, movedTo, trouble } = await get(new URL(base + VERSIONS));
  if (movedTo) return describeRedirect(base, VERSIONS, movedTo, "--homeserver");
  return versions.safeParse(json).success ? undefined : trouble;
}

/** The homeserver that a site names. Undefined if it names none. */
async function delegateOf(site: string): Promise<string | undefined> {
  const start = new URL(WELL_KNOWN, site);
  let page = await get(start);
  for (let hops = 0; page.movedTo && hops < MAX_REDIRECTS; hops++) {
    if (!isWeb(page.movedTo) || dropsTls(start, page.movedTo)) return undefined;
    page = await get(page.movedTo);
  }
  const base = delegation.safeParse(page.json).data?.["m.homeserver"].base_url;
  if (base === undefined) return undefined;
  const named = `${start} names ${new URL(base).href.replace(/\/$/, "")}`;
  if (dropsTls(start, new URL(base))) {
    throw new MatrixProblem(`${named}, which has no TLS. If you mean that, give it to --homeserver yourself.`);
  }
  const fault = await faultAt(base);
  if (fault) throw new MatrixProblem(`${named}. ${fault}`);
  print(`✔ ${named}`);
  return base;
}

/** A URL as it is. A bare host gets https://, and on this machine http:// as well. */
export function addressesOf(typed: string, flag: string): [string, ...string[]] {
  // It is not repeated: it holds a password.
  if (/\/\/[^/]*@/.test(typed)) throw new ConfigError(`${flag} cannot hold a user name or a password.`);
  const bare = typed.trim().replace(/\/+$/, "").toLowerCase();
  const name = parseServerName(bare);
  if (name && URL.canParse(`https://${bare}`)) {
    return isLoopback(name.host) ? [`http://${bare}`, `https://${bare}`] : [`https://${bare}`];
  }
  const { data, error } = configSchema.shape.homeserver.safeParse(typed);
  if (data) return [data];
  throw new ConfigError(`${flag} ${error?.issues[0]?.message}, not “${typed}”.`);
}

/** A server name's port is for federation, and its `.well-known` is on the usual one. */
function sitesOf(addresses: readonly string[]): string[] {
  const { hostname, port } = new URL(addresses[0] ?? "");
  const isDomain = !isLoopback(hostname) && isIP(hostname) === 0;
  return port && isDomain ? [...addresses, `https://${hostname}`] : [...addresses];
}

/** A domain is asked for its `.well-known` first, as by any client. A URL at which a homeserver answers stands. */
export async function discoverHomeserver(typed: string): Promise<string> {
  const addresses = addressesOf(typed, "--homeserver");
  const { hostname, port } = new URL(addresses[0]);
  const isUrl = typed.includes("://");
  const delegatesFirst = !isUrl && !port && !isLoopback(hostname);
  const early = delegatesFirst ? await delegateOf(addresses[0]) : undefined;
  if (early) return early;

  const faults: string[] = [];
  for (const address of addresses) {
    const fault = await faultAt(address);
    if (!fault) return address;
    faults.push(fault);
  }
  const moved = isUrl ? (await get(new URL(addresses[0] + VERSIONS))).movedTo : undefined;
  // A URL that only redirects to the homeserver is to be corrected. A site that redirects may still delegate.
  if (moved && isWeb(moved) && versions.safeParse((await get(moved)).json).success)
    throw new MatrixProblem(faults.join("\n"));
  const sites = isUrl ? addresses : sitesOf(addresses);
  for (const site of delegatesFirst ? [] : sites) {
    const base = await delegateOf(site);
    if (base) return base;
  }
  throw new MatrixProblem(
    `${faults.join("\n")}\n--homeserver takes your domain, or the URL that Matrix clients connect to.`,
  );
}
