/** The outbound proxy. Like the variables that name it, it holds for the whole process. It is off until asked for. */
import type { Agent } from "node:http";
import { BlockList, isIP } from "node:net";

type Environment = Record<string, string | undefined>;

export class BadProxy extends Error {}

let agents: Record<string, Agent | undefined> = {};
let exemptions: string[] = [];

const variable = (env: Environment, name: string): string => (env[name.toLowerCase()] || env[name] || "").trim();

const variableFor = ({ protocol }: URL): string => (protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY");

const exemptionsIn = (env: Environment): string[] =>
  variable(env, "NO_PROXY")
    .toLowerCase()
    .match(/[^\s,]+/g) ?? [];

function addressIn(env: Environment, name: string): URL | undefined {
  const value = variable(env, name);
  if (!value) return undefined;
  const address = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  // The value is not repeated: it may hold a password.
  throw new BadProxy(`${name} must be an HTTP proxy's URL, such as http://proxy.example.com:3128.`);
}

/** From now on, calls to homeservers honour `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`. */
export async function useProxy(env: Environment): Promise<void> {
  const [plain, secure] = [addressIn(env, "HTTP_PROXY"), addressIn(env, "HTTPS_PROXY")];
  const { forwardingAgent, TunnelAgent } = await import("./proxy-agents.js");
  agents = { "http:": plain && forwardingAgent(plain), "https:": secure && new TunnelAgent(secure) };
  exemptions = exemptionsIn(env);
}

function inRange(host: string, range: string): boolean {
  const [address = "", bits] = range.split("/");
  const version = isIP(address);
  if (version === 0 || version !== isIP(host) || !/^\d+$/.test(bits ?? "")) return false;
  if (Number(bits) > (version === 6 ? 128 : 32)) return false;
  const family = version === 6 ? "ipv6" : "ipv4";
  const list = new BlockList();
  list.addSubnet(address, Number(bits), family);
  return list.check(host, family);
}

/** As curl reads `NO_PROXY`: a name covers its subdomains. An entry may also have a port, or be a range. */
function isExempt(url: URL, entry: string): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  if (entry === "*" || entry === host) return true;
  if (entry.includes("/")) return inRange(host, entry);
  const [, name = "", port] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  return url.hostname === name || (isIP(host) === 0 && host.endsWith(`.${name}`));
}

/** Undefined for a direct connection. */
export function proxyAgentFor(url: URL): Agent | undefined {
  return exemptions.some((entry) => isExempt(url, entry)) ? undefined : agents[url.protocol];
}

/** What to add to a failure to connect, where a proxy has or might have had a part in it. */
export function proxyAdvice(url: URL, env: Environment = process.env): string | undefined {
  const name = variableFor(url);
  if (proxyAgentFor(url)) return `The call went through ${name}: check that proxy, or add ${url.hostname} to NO_PROXY.`;
  if (Object.keys(agents).length > 0 || !variable(env, name)) return undefined;
  if (exemptionsIn(env).some((entry) => isExempt(url, entry))) return undefined;
  return `${name} is set, but counts only with useProxy: true in the config (init --use-proxy).`;
}
