/** A reverse proxy that decodes paths turns the `/` in a name into part of the route, and `/../` into another route. */
import { ServerError } from "../errors.js";
import { exchange } from "./transport.js";

const PROBE_TIMEOUT_MS = 8_000;

/** For each API, a path that answers only once it is decoded and collapsed. Neither needs a token. */
const PROBES = {
  "/_synapse/admin/": "v1/probe%2F..%2Fserver_version",
  "/_matrix/client/": "probe%2F..%2Fversions",
};

export const DECODING_FIX =
  "Have the proxy pass paths on unchanged. In nginx, end proxy_pass at the port, with no /. In Apache, use nocanon.";

/** Whether the API that `path` belongs to is behind such a proxy. A failure is `not-sent`, as `path` was not. */
export async function decodesPaths(baseUrl: string, path: string): Promise<boolean> {
  const probe = Object.entries(PROBES).find(([prefix]) => path.startsWith(prefix));
  if (!probe) return false;
  const url = new URL(baseUrl + probe.join(""));
  try {
    const request = { method: "GET", url, token: undefined, body: undefined, timeoutMs: PROBE_TIMEOUT_MS };
    const { status, text } = await exchange(request);
    if (status >= 500) throw new ServerError(`HTTP ${status} from ${url.host}.`, { fate: "not-sent", status });
    return status === 200 && /"(server_version|versions)"/.test(text);
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    throw new ServerError(error.message, { fate: "not-sent", fix: error.fix });
  }
}

export const hasEncodedSlash = (path: string): boolean => /%2F/i.test(path);

/** Throws if a name in the path would be collapsed on its way, and the call so reach another target. */
export async function requireIntactPath(baseUrl: string, path: string): Promise<void> {
  const collapses = hasEncodedSlash(path) && /\/\/|\/\.\.?(\/|$)/.test(path.replace(/%2F/gi, "/"));
  if (!collapses || !(await decodesPaths(baseUrl, path))) return;
  throw new ServerError("Not sent: a proxy decodes paths, and would turn that name into another.", {
    fate: "refused",
    fix: DECODING_FIX,
  });
}
