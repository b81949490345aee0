import { serverName } from "../../language/ids.js";
import { optionalArgument } from "../../language/params.js";
import { strong } from "../../render/doc.js";
import { checkFederation } from "../../servers/federation/check.js";
import { parseServerName } from "../../servers/federation/server-name.js";
import { MAIN, type Registry } from "../../servers/fleet/registry.js";
import { query } from "../kit/command.js";
import { FAILED } from "../kit/replies/wording.js";
import { checkLines } from "../server/diagnose.js";

/**
 * The private destinations that are a registered server's: its URLs, on their own ports. Only when it is the one
 * being checked may its hosts be reached on whichever port its delegation names.
 */
function ownDestinations(servers: Registry, checked: string): string[] {
  const all = [MAIN, ...servers.roster.all().map(({ slug }) => slug)].map((slug) => servers.inspect(slug));
  const destinations = all.flatMap(({ serverName: name, identity, http }) => {
    const urls = [new URL(http.baseUrl), new URL(identity.publicUrl)];
    if (name === checked) return [name, ...urls.map(({ hostname }) => hostname)];
    return urls.map(({ hostname, port, protocol }) => `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`);
  });
  // A URL's host may be one that no server name can be, such as matrix_synapse_1.
  return destinations.filter((destination) => parseServerName(destination));
}

export const checkServer = query({
  name: "federation check",
  aliases: ["federation test"],
  summary: "Test a server's federation, step by step",
  notes:
    "Steward finds the server as a homeserver would, from where Steward runs. It connects to a private address only " +
    "if that is a registered server's or listed in federation.allowPrivate.",
  params: { name: optionalArgument(serverName, "a server name (default: the chosen server's)") },
  examples: ["federation check", "federation check example.org"],
  async run({ args, server, servers, settings, now }) {
    const name = args.name ?? server.serverName;
    const allowPrivate = [...settings.federation.allowPrivate, ...ownDestinations(servers, name)];
    const { ok, steps } = await checkFederation(name, { allowPrivate, now });
    const checks = steps.map((step) => ({ ...step, warning: step.fix !== undefined }));
    const verdict = [
      ok ? "✔ " : `${FAILED} `,
      strong(name),
      ok ? " can be reached and trusted." : " fails the federation check.",
    ];
    return { failed: !ok, doc: [verdict, ...checkLines(checks)] };
  },
});
