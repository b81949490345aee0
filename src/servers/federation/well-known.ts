import { z } from "zod";
import { certificateStep } from "./certificate.js";
import { clip, type Finding, failed, Setback } from "./finding.js";
import type { Https, Page } from "./https.js";
import { Refused } from "./network.js";
import { formatServerName, parseServerName, type ServerName } from "./server-name.js";

const PATH = "/.well-known/matrix/server";
const MAX_REDIRECTS = 5;
const SERVE_JSON = `Serve {"m.server": "matrix.example.com:443"} at ${PATH}, or answer 404 there.`;

const delegation = z.object({ "m.server": z.string() });

/** Asks `host` where its federation traffic goes. Having no answer is fine; having a broken one is not. */
export async function wellKnown(https: Https, host: string, now: number): Promise<{ step: Finding; to?: ServerName }> {
  const none = (why: string) => ({ step: { name: "well-known", ok: true, text: `No delegation. ${why}` } as const });
  let answered = false;
  try {
    let page: Page;
    let name: ServerName = { host };
    for (let redirects = 0, path = PATH; ; redirects++) {
      const endpoint = await https.reach(name, { host: name.host, port: name.port ?? 443 });
      answered = true;
      page = await https.get(endpoint, path);
      if (page.status === 404 || page.status === 410) return none(`${PATH} answers ${page.status}.`);
      const { ok, text, fix = "" } = certificateStep(page.certificate, name.host, now);
      if (!ok) throw new Setback(`${PATH} cannot be trusted. ${text}`, fix);
      if (page.status < 300 || page.status >= 400 || !page.location) break;
      if (redirects === MAX_REDIRECTS) throw new Setback(`${PATH} redirects more than ${redirects} times.`, SERVE_JSON);
      ({ name, path } = redirected(page.location, `https://${formatServerName(name)}${path}`));
    }
    const to = delegate(page);
    return { step: { name: "well-known", ok: true, text: `Delegates to ${formatServerName(to)}.` }, to };
  } catch (error) {
    if (!answered && error instanceof Setback && !(error instanceof Refused)) return none(error.message);
    return { step: failed("well-known", error) };
  }
}

function redirected(location: string, base: string): { name: ServerName; path: string } {
  const url = URL.canParse(location, base) ? new URL(location, base) : undefined;
  const name = url?.protocol === "https:" ? parseServerName(url.host) : undefined;
  if (!url || !name) throw new Setback(`${PATH} redirects to ${clip(location)}.`, "Redirect only to an https URL.");
  return { name, path: url.pathname + url.search };
}

function delegate({ status, json }: Page): ServerName {
  if (status !== 200) throw new Setback(`${PATH} answers ${status}.`, SERVE_JSON);
  const named = delegation.safeParse(json).data?.["m.server"];
  if (named === undefined) throw new Setback(`${PATH} is not JSON with an m.server key.`, SERVE_JSON);
  const to = parseServerName(named);
  if (to) return to;
  throw new Setback(
    `${PATH} names "${clip(named)}", which is not a server name.`,
    "Give a host and an optional port, with no https:// and no path.",
  );
}
