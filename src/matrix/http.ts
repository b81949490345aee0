import type { EventEmitter } from "node:events";
import type { IncomingMessage } from "node:http";
// Only the SDK's request layer is loaded. Its index also brings a web server and database drivers, which would
// triple the time to load it and cost 20 MB.
import { doHttpRequest } from "matrix-bot-sdk/lib/http.js";
import { LogService } from "matrix-bot-sdk/lib/logging/LogService.js";
import { getRequestFn, setRequestFn } from "matrix-bot-sdk/lib/request.js";
import type { z } from "zod";
import { HomeserverUnreachable, RateLimited, Rejection } from "./problems.js";

export interface Request {
  method: "GET" | "POST" | "PUT";
  path: string;
  query?: Record<string, string | number | undefined>;
  body?: object;
  /** For a body that is a Buffer. */
  contentType?: string;
  /** How long the homeserver may stay silent. */
  timeoutMs?: number;
  /** Asks for the response as a Buffer of at most this size. */
  maxBytes?: number;
  signal?: AbortSignal | undefined;
}

export class TooLarge extends Error {}

type Transfer = EventEmitter & { abort(): void };
type Done = (error: unknown, response?: IncomingMessage, body?: unknown) => void;
type Watcher = (transfer: Transfer, fail: (error: unknown) => void) => void;

const DEFAULT_TIMEOUT_MS = 15_000;
const ERROR_BODY_BYTES = 4096;

// The SDK would print response bodies to the console.
const silent = (): void => {};
LogService.setLogger({ trace: silent, debug: silent, info: silent, warn: silent, error: silent });

/** The SDK returns no handle on a request, but passes its headers object through: that finds the watcher. */
const watchers = new WeakMap<object, Watcher>();
const start = getRequestFn() as (params: object, done: Done) => Transfer;
setRequestFn((params: { headers: object }, done: Done) => {
  const watcher = watchers.get(params.headers);
  const transfer = start(watcher ? { ...params, proxy: false } : params, done);
  watcher?.(transfer, (error) => {
    done(error);
    transfer.abort();
  });
});

/** A client API path with each value encoded. */
export function endpoint(parts: TemplateStringsArray, ...values: string[]): string {
  return `/_matrix/client/v3${String.raw({ raw: parts }, ...values.map(encodeURIComponent))}`;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** An answer of the wrong shape counts as no answer. */
export function shaped<T>(schema: z.ZodType<T>, answer: unknown): T {
  const parsed = schema.safeParse(answer);
  if (parsed.success) return parsed.data;
  throw new HomeserverUnreachable(
    `The homeserver's answer has a bad ${parsed.error.issues[0]?.path.join(".") || "shape"}.`,
  );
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

function classify(error: unknown, response: IncomingMessage | undefined, homeserver: string): Error {
  const status = response?.statusCode ?? 0;
  const body = errorBody(error);
  if (status === 429) {
    const wait = Number(body.retry_after_ms ?? Number(response?.headers["retry-after"]) * 1000);
    return new RateLimited(wait > 0 ? Math.min(wait, 3_600_000) : 1000);
  }
  // A 4xx that is not Matrix's own comes from a proxy, and says nothing about the request unless it is about size.
  const fromMatrix = typeof body.errcode === "string" || "flows" in body;
  if (status >= 400 && status < 500 && status !== 408 && (fromMatrix || status === 413))
    return new Rejection(status, body);
  const cause = error instanceof Error && status < 300 ? error.message || String(Object(error).code) : `HTTP ${status}`;
  return new HomeserverUnreachable(`No Matrix answer from ${homeserver} (${cause}).`);
}

/** One attempt. Resolves to parsed JSON, or to a Buffer given `maxBytes`. */
export async function exchange(homeserver: string, request: Request, accessToken?: string): Promise<unknown> {
  const { method, path, body, contentType, timeoutMs = DEFAULT_TIMEOUT_MS, maxBytes, signal } = request;
  signal?.throwIfAborted();
  const query = Object.fromEntries(Object.entries(request.query ?? {}).filter(([, value]) => value !== undefined));
  const headers = accessToken ? { Authorization: `Bearer ${accessToken}` } : {};
  let response: IncomingMessage | undefined;
  let abort = silent;
  watchers.set(headers, (transfer, fail) => {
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
    const answer: unknown = await doHttpRequest(
      homeserver,
      method,
      path,
      query,
      body,
      headers,
      timeoutMs,
      false,
      contentType,
      binary,
    );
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
