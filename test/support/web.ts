/** What stands between a bot and its homeserver in real set-ups. Each lasts until its test ends. */
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  request,
  type Server,
  type ServerResponse,
} from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect, type Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { listen } from "./loopback.js";

interface SiteOptions {
  tls?: { key: string; cert: string };
  /** The `Date` of every relayed answer. */
  date?: string;
  /** Adds encryption to each new room, as `encryption_enabled_by_default_for_room_type` does. */
  encryptsRooms?: boolean;
  /** Decodes slashes and collapses the path, as nginx does when `proxy_pass` ends in `/`. */
  decodesPaths?: boolean;
}

async function relay(to: string, incoming: IncomingMessage, response: ServerResponse, options: SiteOptions = {}) {
  let body = await buffer(incoming);
  if (options.encryptsRooms && to.endsWith("/createRoom")) {
    const room = JSON.parse(body.toString());
    room.initial_state.push({ type: "m.room.encryption", content: { algorithm: "m.megolm.v1.aes-sha2" } });
    body = Buffer.from(JSON.stringify(room));
  }
  const headers = { ...incoming.headers, "content-length": body.length };
  const target = options.decodesPaths ? to.replace(/%2F/gi, "/") : to;
  request(target, { method: incoming.method, headers }, (answer) => {
    response.writeHead(answer.statusCode ?? 502, { ...answer.headers, date: options.date ?? answer.headers.date });
    answer.pipe(response);
  })
    .on("error", () => response.destroy())
    .end(body);
}

function serve(server: Server): Promise<number> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return listen(server);
}

/** A loopback site and its URL. A page is JSON, a handler, or the URL of a server to relay to; `*` is any other path. */
export async function startSite(
  pages: Record<string, Record<string, unknown> | RequestListener | string>,
  options: SiteOptions = {},
): Promise<string> {
  const answer: RequestListener = (incoming, response) => {
    const page = pages[incoming.url ?? ""] ?? pages["*"];
    if (typeof page === "function") page(incoming, response);
    else if (typeof page === "string")
      relay(page + incoming.url, incoming, response, options).catch(() => response.destroy());
    else response.writeHead(page ? 200 : 404).end(JSON.stringify(page));
  };
  const port = await serve(options.tls ? createSecureServer(options.tls, answer) : createServer(answer));
  return `${options.tls ? "https" : "http"}://127.0.0.1:${port}`;
}

/** An outbound proxy that leads to the given servers and nowhere else. */
export async function startForwardProxy(servers: readonly string[]): Promise<{ url: string; seen: string[] }> {
  const seen: string[] = [];
  const known = (host: string) => servers.map((url) => new URL(url)).find((url) => url.host === host);
  const proxy = createServer((incoming, response) => {
    const { method, url = "" } = incoming;
    seen.push(`${method} ${url}`);
    if (known(new URL(url).host)) relay(url, incoming, response).catch(() => response.destroy());
    else response.writeHead(403).end();
  });
  proxy.on("connect", ({ url = "" }, client) => {
    seen.push(`CONNECT ${url}`);
    client.on("error", () => client.destroy());
    const server = known(url);
    if (!server) return void client.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    const tunnel = connect(Number(server.port), server.hostname, () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    tunnel.on("error", () => client.destroy());
    client.on("close", () => tunnel.destroy());
    client.pipe(tunnel).pipe(client);
  });
  return { url: `http://127.0.0.1:${await serve(proxy)}`, seen };
}
