import { z } from "zod";
import { type Certificate, certificateStep } from "./certificate.js";
import { discover, type Route } from "./discovery.js";
import { clip, type Finding, failed, Setback } from "./finding.js";
import { createGuard } from "./guard.js";
import { type Endpoint, Https } from "./https.js";
import { type Connector, Network, type Resolver, systemResolver, tcpConnector } from "./network.js";
import { formatServerName, parseServerName } from "./server-name.js";

export interface FederationOptions {
  /** Hosts, IP addresses and CIDR ranges that may be reached although they are not public. */
  allowPrivate: readonly string[];
  resolver?: Resolver;
  connector?: Connector;
  /** PEM certificates to trust in place of the usual authorities. */
  ca?: string[];
  /** For each lookup and each connection. The whole check takes at most six times as long. */
  timeoutMs?: number;
  now?: number;
}

export interface FederationReport {
  /** Whether other servers can reach it and trust it. A detour can fail while this holds, as a broken .well-known may. */
  ok: boolean;
  steps: Finding[];
  certificate?: Certificate;
}

const versionReply = z.object({ server: z.object({ name: z.string(), version: z.string().default("") }) });

const keysReply = z.object({
  server_name: z.string(),
  valid_until_ts: z.number(),
  verify_keys: z.record(z.string(), z.unknown()),
});

/** Finds and tests a server as another homeserver would. Bad input and every remote fault end as a failed step. */
export async function checkFederation(serverName: string, options: FederationOptions): Promise<FederationReport> {
  const { resolver = systemResolver, connector = tcpConnector, timeoutMs = 8000, now = Date.now() } = options;
  let https: Https;
  let route: Route;
  try {
    https = new Https(new Network(resolver, connector, createGuard(options.allowPrivate), timeoutMs), options.ca);
    route = await discover(https, parseServerName(serverName) ?? notAServerName(serverName), now);
  } catch (error) {
    return { ok: false, steps: [failed("name", error)] };
  }

  const { endpoint, steps } = await connect(https, route);
  if (!endpoint) return { ok: false, steps: [...route.steps, ...steps] };
  const verdicts = [
    certificateStep(endpoint.certificate, endpoint.name.host, now),
    ...(await Promise.all([
      versionStep(https, endpoint).catch((error) => failed("version", error)),
      keysStep(https, endpoint, serverName, now).catch((error) => failed("keys", error)),
    ])),
  ];
  const ok = verdicts.every((step) => step.ok);
  return { ok, steps: [...route.steps, ...steps, ...verdicts], certificate: endpoint.certificate };
}

function notAServerName(text: string): never {
  const fix = "Give what follows the first colon of a user ID, such as example.com or example.com:8448.";
  throw new Setback(`"${clip(text)}" is not a server name.`, fix);
}

async function connect(https: Https, { name, places }: Route): Promise<{ endpoint?: Endpoint; steps: Finding[] }> {
  const steps: Finding[] = [];
  for (const place of places) {
    try {
      const endpoint = await https.reach(name, place);
      const at = endpoint.peer.address === place.host ? "" : ` at ${endpoint.peer.address}`;
      steps.push({ name: "connection", ok: true, text: `Connected to ${formatServerName(place)}${at}.` });
      return { endpoint, steps };
    } catch (error) {
      steps.push(failed("connection", error));
    }
  }
  return { steps };
}

async function read<T>(https: Https, endpoint: Endpoint, path: string, schema: z.ZodType<T>): Promise<T> {
  const { status, json } = await https.get(endpoint, path);
  const { data } = schema.safeParse(json);
  if (data) return data;
  throw new Setback(
    status === 200 ? `${path} does not answer as a Matrix server does.` : `${path} answers ${status}.`,
    "Have the reverse proxy pass /_matrix/federation and /_matrix/key to a listener that serves federation.",
  );
}

async function versionStep(https: Https, endpoint: Endpoint): Promise<Finding> {
  const { server } = await read(https, endpoint, "/_matrix/federation/v1/version", versionReply);
  return { name: "version", ok: true, text: `Runs ${clip(`${server.name} ${server.version}`.trim())}.` };
}

async function keysStep(https: Https, endpoint: Endpoint, serverName: string, now: number): Promise<Finding> {
  const keys = await read(https, endpoint, "/_matrix/key/v2/server", keysReply);
  const owner = clip(keys.server_name);
  if (keys.server_name.toLowerCase() !== serverName.toLowerCase()) {
    const fix = `If you meant that server, check ${owner}. If not, delegation points at the wrong one.`;
    throw new Setback(`The signing key is for ${owner}, not ${serverName}.`, fix);
  }
  const [keyId] = Object.keys(keys.verify_keys);
  if (!keyId) throw new Setback(`${owner} publishes no signing key.`, "Check the server's signing key file.");
  if (keys.valid_until_ts < now) {
    const fix = "Check the server's clock, and that no proxy caches /_matrix/key.";
    throw new Setback(`The signing key of ${owner} is past its validity.`, fix);
  }
  return { name: "keys", ok: true, text: `The signing key ${clip(keyId)} is for ${owner}.` };
}
