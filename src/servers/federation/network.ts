import type { SrvRecord } from "node:dns";
import { lookup, resolveSrv } from "node:dns/promises";
import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { clip, Setback } from "./finding.js";
import type { Guard } from "./guard.js";
import { formatServerName } from "./server-name.js";

/** A name without records may give an empty list, or reject with the code ENOTFOUND or ENODATA. */
export interface Resolver {
  addresses(host: string): Promise<string[]>;
  srv(name: string): Promise<SrvRecord[]>;
}

/** Opens a TCP connection to an IP address, and closes it when the signal aborts. */
export type Connector = (address: string, port: number, signal: AbortSignal) => Promise<Socket>;

export const systemResolver: Resolver = {
  addresses: async (host) => (await lookup(host, { all: true })).map(({ address }) => address),
  srv: resolveSrv,
};

export const tcpConnector: Connector = async (host, port, signal) => {
  const socket = connect({ host, port, signal });
  await once(socket, "connect");
  return socket;
};

/** The guard's refusal, told apart from a host that is merely not there. */
export class Refused extends Setback {}

/** One address that the guard has admitted. */
export interface Peer {
  address: string;
  port: number;
}

/** The whole check may take this many times the limit for one operation. */
const OPERATIONS_IN_BUDGET = 6;

function codeOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return clip(code ?? message);
}

/** The only way out for a check: every wait is bounded, and every address passes the guard before it is dialled. */
export class Network {
  private readonly deadline: number;

  constructor(
    private readonly resolver: Resolver,
    private readonly connector: Connector,
    private readonly guard: Guard,
    private readonly timeoutMs: number,
  ) {
    this.deadline = performance.now() + OPERATIONS_IN_BUDGET * timeoutMs;
  }

  srv(name: string): Promise<SrvRecord[]> {
    return this.records(name, () => this.resolver.srv(name));
  }

  /** The addresses of a host that may be dialled. Never empty. */
  async peers(host: string, port: number): Promise<Peer[]> {
    const addresses = isIP(host) ? [host] : await this.records(host, () => this.resolver.addresses(host));
    const [first] = addresses;
    if (!first) throw new Setback(`${host} has no address in DNS.`, "Check the name, or add an A or AAAA record.");
    const admitted = addresses.filter((address) => this.guard(host, address, port));
    if (admitted.length > 0) return admitted.map((address) => ({ address, port }));
    throw new Refused(
      `Refused to connect: ${first === host ? host : `${host} is at ${first}, which`} is not a public address.`,
      `Other servers cannot reach it there. If that is intended, add ${host} to federation.allowPrivate in the config.`,
    );
  }

  /** Lends `use` a connection to the very address that was admitted: nothing is resolved again. */
  async dial<T>(peer: Peer, use: (socket: Socket) => Promise<T>): Promise<T> {
    try {
      return await this.bounded(async (signal) => use(await this.connector(peer.address, peer.port, signal)));
    } catch (error) {
      if (error instanceof Setback) throw error;
      const where = formatServerName({ host: peer.address, port: peer.port });
      const code = codeOf(error);
      if (code.startsWith("ERR_SSL")) {
        throw new Setback(`${where} does not speak TLS (${code}).`, "Put a TLS reverse proxy on that port.");
      }
      throw new Setback(
        `No answer from ${where} (${code}).`,
        `Check that the server is up, and that port ${peer.port} is open in the firewall.`,
      );
    }
  }

  private async records<T>(name: string, ask: () => Promise<T[]>): Promise<T[]> {
    try {
      return await this.bounded(ask);
    } catch (error) {
      const code = codeOf(error);
      if (code === "ENOTFOUND" || code === "ENODATA") return [];
      throw new Setback(`The DNS lookup of ${name} failed (${code}).`, "Check the domain's name servers.");
    }
  }

  /** The signal aborts once the work has ended or run out of time. */
  private async bounded<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const allowed = Math.min(this.timeoutMs, this.deadline - performance.now());
    if (allowed <= 0) throw new Error("the check ran out of time");
    const ending = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("timed out")), allowed);
    });
    try {
      return await Promise.race([work(ending.signal), expiry]);
    } finally {
      clearTimeout(timer);
      ending.abort();
    }
  }
}
