import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { text } from "node:stream/consumers";
import { listen } from "../loopback.js";
import { type FaultProxy, startProxy } from "../proxy.js";
import { Homeserver } from "./homeserver.js";
import { Jobs } from "./jobs.js";
import type { Service } from "./route.js";
import { dispatch, type Listener } from "./router.js";
import { State } from "./state.js";

export interface RunningService extends Service {
  /** The public address, which is `proxy`'s. */
  url: string;
  /** The same listener, as Synapse reaches it: not behind the proxy. */
  directUrl: string;
  /** A second listener, which has the admin API if `config.adminApi` is `private`. */
  privateUrl: string;
  proxy: FaultProxy;
  stop(): Promise<void>;
}

function serve(listener: Listener, service: Service): Server {
  return createServer({ keepAliveTimeout: 600_000 }, async (incoming, response) => {
    const { method = "GET", headers } = incoming;
    const url = new URL(incoming.url ?? "/", "http://mas");
    const request = { ...service, url, headers, text: await text(incoming).catch(() => "") };
    const { status, body, mimeType } = await dispatch(listener, method, request);
    if (body === undefined) response.writeHead(status).end();
    else
      response
        .writeHead(status, { "content-type": mimeType })
        .end(typeof body === "string" ? body : JSON.stringify(body));
  });
}

/** The fake on loopback, with no homeserver yet. */
export async function startService(): Promise<RunningService> {
  const state = new State();
  const homeserver = new Homeserver(state.config.sharedSecret);
  const service = { state, homeserver, jobs: new Jobs(state, homeserver) };
  const [open, closed] = [serve("public", service), serve("private", service)];
  const directUrl = `http://127.0.0.1:${await listen(open)}`;
  const privateUrl = `http://127.0.0.1:${await listen(closed)}`;
  const proxy = await startProxy(directUrl);
  state.config.publicUrl = proxy.url;
  async function stop(): Promise<void> {
    service.jobs.stop();
    await proxy.stop();
    for (const server of [open, closed]) {
      const ended = once(server.close(), "close");
      server.closeAllConnections();
      await ended;
    }
  }
  return { ...service, url: proxy.url, directUrl, privateUrl, proxy, stop };
}
