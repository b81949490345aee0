import type { Agent } from "node:http";
import type { Socket } from "node:net";
import { checkServerIdentity, type PeerCertificate } from "node:tls";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";

const TUNNEL_TIMEOUT_MS = 10_000;

/** Most proxies tunnel only to TLS ports, so plain HTTP is handed to them whole. */
export const forwardingAgent = (proxy: URL): Agent => new HttpProxyAgent(proxy);

/** A tunnel that the proxy refuses or never opens is a failure to connect, not an answer from the server. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  constructor(proxy: URL) {
    // Idle tunnels close before a server would close them.
    super(proxy, { keepAlive: true, timeout: 4_000 });
  }

  override connect(...[request, options]: Parameters<HttpsProxyAgent<string>["connect"]>): Promise<Socket> {
    // The library would check the certificate of a server that has only an IP address against the proxy's name.
    const identity = {
      checkServerIdentity: (_: string, certificate: PeerCertificate) =>
        checkServerIdentity(options.host ?? "", certificate),
    };
    return new Promise((resolve, reject) => {
      let failed = false;
      const fail = (cause: string): void => {
        failed = true;
        reject(new Error(cause));
      };
      const timer = setTimeout(() => fail("the proxy does not answer"), TUNNEL_TIMEOUT_MS);
      request.once("proxyConnect", ({ statusCode }: { statusCode: number }) => {
        if (statusCode !== 200) fail(`the proxy answered HTTP ${statusCode}`);
      });
      super
        .connect(request, { ...options, ...identity })
        .then((socket) => (failed ? socket.destroy() : resolve(socket)), reject)
        .finally(() => clearTimeout(timer));
    });
  }
}
