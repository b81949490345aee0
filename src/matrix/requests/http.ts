import type { EventEmitter } from "node:events";
import type { Agent, IncomingMessage } from "node:http";
import type { z } from "zod";
import { connectionAdvice, PROXY_LOGIN_ADVICE } from "../../network/connection-advice.js";
import { proxyAgentFor } from "../../network/proxy.js";
import { retryAfterMs } from "../../network/retry-after.js";
import { isObject } from "../wire.js";
import { HomeserverUnreachable, RateLimited, Rejection } from "./problems.js";
import { getRequestFn, LogService, MatrixClient, setRequestFn } from "./sdk.js";

export interface Request {
  method: "GET" | "POST" | "PUT";
  path: string;
  query?: Record<string, string | string[] | number | null | undefined>;
  body?: object | undefined;
  /** For a body that is a Buffer. */
  contentType?: string | undefined;
  /** How long the homeserver may stay silent. */
  timeoutMs?: number | undefined;
  /** Asks for the response as a Buffer of at most this size. */
  maxBytes?: number;
  signal?: AbortSignal | undefined;
}

export class TooLarge extends Error {}

interface Transfer extends EventEmitter {
  uri: { href: string };
  agent: Agent | undefined;
  abort(): void;
  removeHeader(name: string): void;
}
type Done = (error: unknown, response?: IncomingMessage, body?: unknown) => void;
type Watcher = (transfer: Transfer, fail: (error: unknown) => void) => void;
type Start = ((params: object, done: Done) => Transfer) & { debug: boolean };

const DEFAULT_TIMEOUT_MS = 15_000;
const ERROR_BODY_BYTES = 4096;

// The SDK would print the bodies of failed requests, and its HTTP library every token under NODE_DEBUG=request.
const silent = (): void => {};
LogService.setLogger({ trace: silent, debug: silent, info: silent, warn: silent, error: silent });
const start = getRequestFn() as Start;
start.debug = false;

/** The SDK returns no handle on a request, but passes its query object through: that finds the watcher. */
const watchers = new WeakMap<object, Watcher>();
setRequestFn((params: { qs: object; uri: string; encoding?: null }, done: Done) => {
  const watcher = watchers.get(params.qs);
  const url = new URL(params.uri);
  // Only a download may be redirected, as to a CDN, and the token does not go with it to another origin.
  const followRedirect = params.encoding === null;
  const transfer = start({ ...params, followRedirect, proxy: false, agent: proxyAgentFor(url) }, done);
  transfer.on("redirect", () => {
    const next = new URL(transfer.uri.href);
    if (next.origin !== url.origin) transfer.removeHeader("authorization");
    transfer.agent = proxyAgentFor(next);
  });
  watcher?.(transfer, (error) => {
    done(error);
    transfer.abort();
  });
});

/** A client API path with each value encoded. */
export function endpoint(parts: TemplateStringsArray, ...values: string[]): string {
  return `/_matrix/client/v3${String.raw({ raw: parts }, ...values.map(encodeURIComponent))}`;
}

/** An answer of the wrong shape counts as no answer. */
export function shaped<T>(schema: z.ZodType<T>, answer: unknown): T {
  const parsed = schema.safeParse(answer);
  if (parsed.success) return parsed.data;
  throw new HomeserverUnreachable(
    `The homeserver's answer has a bad ${parsed.error.issues[0]?.path.join(".") || "shape"}.`,
  );
}

/** As `shaped`, for a call of the SDK's, which itself trips over some answers of the wrong shape. */
export async function answered<T>(schema: z.ZodType<T>, call: Promise<unknown>): Promise<T> {
  const answer = await call.catch((error: unknown) => {
    if (!(error instanceof TypeError)) throw error;
    throw new HomeserverUnreachable("The homeserver's answer has a bad shape.", { cause: error });
  });
  return shaped(schema, answer);
}

function errorBody(error: unknown): Record<string, unknown> {
  const body = isObject(error) ? error.body : undefined;
  try {
    const parsed: unknown = Buffer.isBuffer(body) ? JSON.parse(body.toString()) : body;
    return isObject(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

/** For an answer that came from something in front of the homeserver. */
function proxyAdvice({ statusCode = 0, headers: { location } }: IncomingMessage): string {
  if (statusCode === 407) return PROXY_LOGIN_ADVICE;
  if (statusCode < 300 || statusCode >= 400) return "";
  const target = location && URL.canParse(location) ? ` to ${new URL(location).origin}` : "";
  return `It redirects${target}, and Steward follows no redirect with a token.`;
}

/** A 4xx that is not Matrix's own comes from a proxy, and says nothing about the request unless it is about size. */
function isRefusal(status: number, body: Record<string, unknown>): boolean {
  // For a file on another server, the homeserver gives this errcode with a 502.
  if (status === 413 || body.errcode === "M_TOO_LARGE") return true;
  const fromMatrix = typeof body.errcode === "string" || "flows" in body;
  return fromMatrix && status >= 400 && status < 500 && status !== 408;
}

function classify(error: unknown, response: IncomingMessage | undefined, homeserver: string): Error {
  const status = response?.statusCode ?? 0;
  const body = errorBody(error);
  if (status === 429) {
    const wait = Number(body.retry_after_ms ?? retryAfterMs(response?.headers["retry-after"]));
    return new RateLimited(wait > 0 ? Math.min(wait, 3_600_000) : 1000);
  }
  if (isRefusal(status, body)) return new Rejection(status, body);
  if (typeof body.errcode === "string") {
    // This is logged, and the text of a server's fault may repeat the request.
    return new HomeserverUnreachable(`${homeserver} answered ${body.errcode} (HTTP ${status}).`);
  }
  const cause = error instanceof Error && status < 300 ? error.message || String(Object(error).code) : `HTTP ${status}`;
  const advice = response ? proxyAdvice(response) : connectionAdvice(new URL(homeserver), Object(error).code);
  return new HomeserverUnreachable(`No Matrix answer from ${homeserver} (${cause}). ${advice}`.trim());
}

/** One attempt. Resolves to parsed JSON, or to a Buffer given `maxBytes`. */
export async function exchange(homeserver: string, request: Request, accessToken?: string): Promise<unknown> {
  const { method, path, body, contentType, timeoutMs = DEFAULT_TIMEOUT_MS, maxBytes, signal } = request;
  signal?.throwIfAborted();
  const given = Object.entries(request.query ?? {}).filter(([, value]) => value !== undefined && value !== null);
  const query = Object.fromEntries(given);
  let response: IncomingMessage | undefined;
  let abort = silent;
  watchers.set(query, (transfer, fail) => {
    abort = () => fail(signal?.reason);
    transfer.on("response", (head: IncomingMessage) => {
      response = head;
      if (maxBytes === undefined) return;
      let left = head.statusCode === 200 ? maxBytes : ERROR_BODY_BYTES;
      if (Number(head.headers["content-length"]) > left) return fail(new TooLarge());
      transfer.on("data", (chunk: Buffer) => {
        left -= chunk.length;
        if (left < 0) fail(new TooLarge());
      });
    });
  });
  const onAbort = (): void => abort();
  signal?.addEventListener("abort", onAbort);
  try {
    const binary = maxBytes !== undefined;
    const client = new MatrixClient(homeserver, accessToken ?? "");
    const answer: unknown = await client.doRequest(method, path, query, body, timeoutMs, false, contentType, binary);
    if (binary) return answer ?? Buffer.alloc(0);
    if (isObject(answer) || Array.isArray(answer)) return answer;
    throw new Error("the answer is not JSON");
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof TooLarge && response?.statusCode === 200 ? error : classify(error, response, homeserver);
  } finally {
    signal?.removeEventListener("abort", onAbort);
  }
}
