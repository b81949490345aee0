import http from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { connectionAdvice } from "../../network/connection-advice.js";
import { proxyAgentFor } from "../../network/proxy.js";
import { ServerError } from "../errors.js";

export interface RawRequest {
  method: string;
  url: URL;
  token: string | undefined;
  body: string | undefined;
  /** These replace the usual ones, for a body that is not JSON. */
  headers?: Record<string, string>;
  timeoutMs: number;
}

export interface RawResponse {
  status: number;
  headers: http.IncomingHttpHeaders;
  text: string;
}

const MAX_RESPONSE_BYTES = 128 * 1024 * 1024;
const CONNECT_TIMEOUT_MS = 5_000;
/** Idle connections close before a server would close them: a request lost in that race has an unknown fate. */
const POOL = { keepAlive: true, maxSockets: 96, timeout: 4_000 };
const agents = { http: new http.Agent(POOL), https: new https.Agent(POOL) };

/** In a proxy's tunnel, the TLS handshake is still to come on a socket that is already connected. */
const isOpen = (socket: Socket): boolean =>
  !socket.connecting && !(socket instanceof TLSSocket && !socket.getFinished());

function usualHeaders(token: string | undefined, body: string | undefined): http.OutgoingHttpHeaders {
  const headers: http.OutgoingHttpHeaders = { "user-agent": "matrix-steward" };
  if (token) headers.authorization = `Bearer ${token}`;
  if (body !== undefined) {
    headers["content-type"] = "application/json";
    headers["content-length"] = Buffer.byteLength(body);
  }
  return headers;
}

/** One HTTP exchange. Unlike `fetch`, it can tell whether a failed request left this machine, and never redirects. */
export function exchange({ method, url, token, body, headers: given, timeoutMs }: RawRequest): Promise<RawResponse> {
  const secure = url.protocol === "https:";
  const headers = { ...usualHeaders(token, body), ...given };
  return new Promise((resolve, reject) => {
    const request = (secure ? https : http).request(url, {
      method,
      headers,
      agent: proxyAgentFor(url) ?? (secure ? agents.https : agents.http),
    });
    let connected = false;
    let timer: NodeJS.Timeout | undefined;
    const giveUpAfter = (ms: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => fail(new Error(`timed out after ${Math.round(ms / 1000)} s`)), ms);
    };
    const onConnect = (): void => {
      connected = true;
      giveUpAfter(timeoutMs);
    };
    const fail = (error: NodeJS.ErrnoException): void => {
      clearTimeout(timer);
      request.destroy();
      const cause = error.code ?? error.message;
      reject(
        connected
          ? new ServerError(`No answer from ${url.host} (${cause}).`, { fate: "uncertain" })
          : new ServerError(`Cannot reach ${url.host} (${cause}).`, {
              fate: "not-sent",
              fix: connectionAdvice(url, error.code, "Check that the server is running and that its URL is right."),
            }),
      );
    };
    request.on("socket", (socket) => {
      if (request.reusedSocket || isOpen(socket)) return onConnect();
      giveUpAfter(CONNECT_TIMEOUT_MS);
      socket.once(secure ? "secureConnect" : "connect", onConnect);
    });
    request.on("error", fail);
    request.on("response", (response) => {
      const chunks: Buffer[] = [];
      let bytes = 0;
      response.on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > MAX_RESPONSE_BYTES) fail(new Error("the reply is too large"));
        else chunks.push(chunk);
      });
      response.on("error", fail);
      response.on("end", () => {
        clearTimeout(timer);
        const text = Buffer.concat(chunks).toString("utf8");
        resolve({ status: response.statusCode ?? 0, headers: response.headers, text });
      });
    });
    request.end(body);
  });
}
