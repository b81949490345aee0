import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { isIP, type Socket } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import { type Certificate, readCertificate } from "./certificate.js";
import { clip, Setback } from "./finding.js";
import type { Network, Peer } from "./network.js";
import { formatServerName, type ServerName } from "./server-name.js";

const MAX_BODY_BYTES = 64 * 1024;
const MAX_PEERS = 4;

/** A server that answered a TLS handshake. `name` goes into SNI and the Host header, and must be on the certificate. */
export interface Endpoint {
  name: ServerName;
  peer: Peer;
  certificate: Certificate;
}

export interface Page {
  status: number;
  location: string | undefined;
  /** Undefined unless the body is JSON. */
  json: unknown;
  certificate: Certificate;
}

/** HTTPS that carries no credentials and goes on past a bad certificate, so that the caller can report it. */
export class Https {
  constructor(
    readonly network: Network,
    private readonly ca: string[] | undefined,
  ) {}

  /** Tries the addresses of `place` in turn, and returns the first that answers. */
  async reach(name: ServerName, place: Required<ServerName>): Promise<Endpoint> {
    let firstFailure: unknown;
    for (const peer of (await this.network.peers(place.host, place.port)).slice(0, MAX_PEERS)) {
      try {
        const handshake = async (socket: Socket) => readCertificate(await this.secure(socket, name));
        return { name, peer, certificate: await this.network.dial(peer, handshake) };
      } catch (error) {
        firstFailure ??= error;
      }
    }
    throw firstFailure;
  }

  get({ name, peer }: Endpoint, path: string): Promise<Page> {
    return this.network.dial(peer, async (socket) => {
      const secured = await this.secure(socket, name);
      const certificate = readCertificate(secured);
      const headers = { host: formatServerName(name), "user-agent": "matrix-steward", accept: "application/json" };
      const outgoing = request({ path, headers, createConnection: () => secured }).on("error", () => {});
      const [response] = (await once(outgoing.end(), "response")) as [IncomingMessage];
      const { statusCode: status = 0 } = response;
      const json = status === 200 ? await readJson(response, path) : undefined;
      return { status, location: response.headers.location, json, certificate };
    });
  }

  private async secure(socket: Socket, { host }: ServerName): Promise<TLSSocket> {
    const servername = isIP(host) ? undefined : host;
    const secured = connect({ socket, host, servername, ca: this.ca, rejectUnauthorized: false });
    // Every connection ends by being torn down, which is reported as an error on both layers.
    for (const layer of [socket, secured]) layer.on("error", () => {});
    await once(secured, "secureConnect");
    return secured;
  }
}

async function readJson(response: IncomingMessage, path: string): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) {
      throw new Setback("The answer is larger than 64 KiB.", `Check what the web server serves at ${clip(path)}.`);
    }
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
