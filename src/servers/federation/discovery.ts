import { isIP } from "node:net";
import { type Finding, failed } from "./finding.js";
import type { Https } from "./https.js";
import type { Network } from "./network.js";
import { formatServerName, type ServerName } from "./server-name.js";
import { wellKnown } from "./well-known.js";

const DEFAULT_PORT = 8448;
const MAX_SRV_TARGETS = 3;

type Place = Required<ServerName>;

export interface Route {
  steps: Finding[];
  /** For SNI, the Host header and the certificate. An SRV record does not change it. */
  name: ServerName;
  /** Where to connect, best first. */
  places: Place[];
}

function isExplicit({ host, port }: ServerName): boolean {
  return isIP(host) !== 0 || port !== undefined;
}

/** Follows "Resolving server names" in the Matrix server-server specification. */
export async function discover(https: Https, server: ServerName, now: number): Promise<Route> {
  const steps: Finding[] = [];
  let name = server;
  if (!isExplicit(server)) {
    const { step, to } = await wellKnown(https, server.host, now);
    steps.push(step);
    name = to ?? server;
  }
  const direct = [{ host: name.host, port: name.port ?? DEFAULT_PORT }];
  if (isExplicit(name)) return { steps, name, places: direct };
  const { step, places = direct } = await serviceRecords(https.network, name.host);
  return { steps: [...steps, step], name, places };
}

async function serviceRecords(network: Network, host: string): Promise<{ step: Finding; places?: Place[] }> {
  try {
    for (const service of ["_matrix-fed", "_matrix"]) {
      const owner = `${service}._tcp.${host}`;
      const records = await network.srv(owner);
      if (records.length === 0) continue;
      const places = records
        .toSorted((a, b) => a.priority - b.priority || b.weight - a.weight)
        .map(({ name, port }) => ({ host: name.toLowerCase().replace(/\.$/, ""), port }))
        .filter((place) => place.host !== "")
        .slice(0, MAX_SRV_TARGETS);
      if (places.length === 0) {
        const fix = "Remove that record, or point it at the server.";
        return { step: { name: "srv", ok: false, text: `${owner} says that there is no such service.`, fix }, places };
      }
      const text = `${owner} points to ${places.map(formatServerName).join(", ")}.`;
      const fix = service === "_matrix" ? "_matrix is deprecated: add the same record as _matrix-fed." : undefined;
      return { step: { name: "srv", ok: true, text, fix }, places };
    }
    return { step: { name: "srv", ok: true, text: `No SRV record for ${host}, so the port is ${DEFAULT_PORT}.` } };
  } catch (error) {
    return { step: failed("srv", error) };
  }
}
