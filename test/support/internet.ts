import type { SrvRecord } from "node:dns";
import { readFileSync } from "node:fs";
import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import { isIP, type Server, type Socket } from "node:net";
import { join } from "node:path";
import type { TLSSocket } from "node:tls";
import { type Connector, type Resolver, tcpConnector } from "../../src/servers/federation/network.js";
import { mustRun, scratchFolder } from "./child.js";
import { listen } from "./loopback.js";

/** A new self-signed certificate, valid for 30 days. */
export async function makeCertificate(names: string[]): Promise<{ key: string; cert: string }> {
  const folder = scratchFolder("certificate");
  const alternatives = names.map((name) => `${isIP(name) ? "IP" : "DNS"}:${name}`).join(",");
  const flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 30 -keyout key -out cert";
  const naming = ["-subj", `/CN=${names[0]}`, "-addext", `subjectAltName=${alternatives}`];
  await mustRun("openssl", [...flags.split(" "), ...naming], { cwd: folder.path });
  const read = (file: string) => readFileSync(join(folder.path, file), "utf8");
  const pair = { key: read("key"), cert: read("cert") };
  folder.remove();
  return pair;
}

/** JSON to answer with, or a handler, by path. */
export type Pages = Record<string, Record<string, unknown> | RequestListener>;

/** What a working homeserver answers. */
export function homeserverPages(serverName: string): Pages {
  const keys = { server_name: serverName, valid_until_ts: Date.now() + 3_600_000, verify_keys: { "ed25519:a": {} } };
  return {
    "/_matrix/federation/v1/version": { server: { name: "Synapse", version: "1.163.2" } },
    "/_matrix/key/v2/server": keys,
  };
}

/**
 * A made-up network for federation checks. Addresses are only labels: its connector leads to this object's own
 * loopback servers and nowhere else, whatever it is asked for.
 */
export class Internet {
  readonly dns: Record<string, string[]> = {};
  readonly srv: Record<string, SrvRecord[]> = {};
  /** The certificates that are trusted. */
  readonly ca: string[] = [];
  /** Each "address port" that a connection was asked for. */
  readonly dialled: string[] = [];
  readonly requests: { path?: string; host?: string; sni?: string }[] = [];
  private readonly ports = new Map<string, number>();
  private readonly servers: Server[] = [];
  private readonly sockets: Socket[] = [];

  readonly resolver: Resolver = {
    addresses: async (host) => this.dns[host] ?? [],
    srv: async (name) => this.srv[name] ?? [],
  };

  readonly connector: Connector = async (address, port, signal) => {
    this.dialled.push(`${address} ${port}`);
    const local = this.ports.get(`${address} ${port}`);
    if (!local) throw Object.assign(new Error("refused"), { code: "ECONNREFUSED" });
    return tcpConnector("127.0.0.1", local, signal);
  };

  /** Serves HTTPS under a certificate for `names`. Returns the real loopback port. */
  async serve(address: string, port: number, names: string[], pages: Pages, { trusted = true } = {}): Promise<number> {
    const pair = await makeCertificate(names);
    if (trusted) this.ca.push(pair.cert);
    const server = createServer(pair, (request, response) => {
      const sni = (request.socket as TLSSocket & { servername: string | false }).servername || undefined;
      this.requests.push({ path: request.url, host: request.headers.host, sni });
      const page = pages[request.url ?? ""];
      if (typeof page === "function") page(request, response);
      else response.writeHead(page ? 200 : 404).end(JSON.stringify(page));
    });
    return this.attach(address, port, server);
  }

  async attach(address: string, port: number, server: Server): Promise<number> {
    this.servers.push(server.on("connection", (socket) => this.sockets.push(socket.on("error", () => {}))));
    const local = await listen(server);
    this.ports.set(`${address} ${port}`, local);
    return local;
  }

  stop(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }
}
