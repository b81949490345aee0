import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./child.js";
import { makeCertificate } from "./internet.js";
import { freePort } from "./loopback.js";
import { type Synapse, type SynapseOptions, startSynapse } from "./synapse.js";
import { useStarted } from "./use-world.js";
import { type Staff, type SynapseWorldOptions, startWorld, type World } from "./world.js";

export type FederatedWorld<Name extends string = Staff> = World<Name> & {
  /** The other server, which Steward does not manage. */
  remote: Synapse;
};

const nameAt = (port: number): string => `localhost:${port}`;

/** A server that federates on `port`, with the servers on `ports` and no others. */
function federating(port: number, ports: number[], folder: string, options: SynapseOptions = {}): SynapseOptions {
  return {
    ...options,
    serverName: nameAt(port),
    listeners: [
      { port, type: "http", tls: true, bind_addresses: ["127.0.0.1"], resources: [{ names: ["federation"] }] },
    ],
    config: {
      tls_certificate_path: join(folder, "cert"),
      tls_private_key_path: join(folder, "key"),
      federation_verify_certificates: false,
      federation_domain_whitelist: ports.map(nameAt),
      ip_range_whitelist: ["127.0.0.1/32"],
      rc_federation: { sleep_limit: 10_000, reject_limit: 10_000, concurrent: 50 },
      ...options.config,
    },
  };
}

/** A world whose Synapse federates with a second one. Both are named `localhost:<port>`. */
export async function startFederatedWorld<Name extends string = Staff>(
  options: SynapseWorldOptions<Name> = {},
): Promise<FederatedWorld<Name>> {
  const folder = scratchFolder("federation");
  for (const [name, pem] of Object.entries(await makeCertificate(["localhost"]))) {
    writeFileSync(join(folder.path, name), pem);
  }
  const ports = [await freePort(), await freePort()] as const;
  const starts = [
    startWorld({ ...options, synapse: federating(ports[0], [...ports], folder.path, options.synapse) }),
    startSynapse(federating(ports[1], [...ports], folder.path)),
  ] as const;
  const running = (await Promise.allSettled(starts)).flatMap((start) => ("value" in start ? [start.value.stop] : []));
  const stop = async () => {
    await Promise.all(running.map((end) => end()));
    folder.remove();
  };
  try {
    const [world, remote] = await Promise.all(starts);
    return Object.assign(world, { remote, stop });
  } catch (error) {
    await stop();
    throw error;
  }
}

export function useFederatedWorld<Name extends string = Staff>(
  options?: SynapseWorldOptions<Name>,
): FederatedWorld<Name> {
  return useStarted(() => startFederatedWorld(options));
}
