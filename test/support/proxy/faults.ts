import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Json } from "../client.js";

export interface Call {
  method: string;
  /** Path and query, percent-decoded. */
  path: string;
  /** Path and query, as sent. */
  url: string;
  headers: IncomingHttpHeaders;
  /** Parsed if it is JSON, else a Buffer; undefined if empty. */
  body: Json;
  /** Whether the server was sent it. */
  forwarded: boolean;
  /** Whether a rule caught it. */
  faulted: boolean;
  /** The server's own status, once it has answered. */
  status?: number;
}

export interface Answer {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer;
}

export interface Exchange {
  call: Call;
  response: ServerResponse;
  /** Passes the call to the server. */
  forward(): Promise<Answer>;
  respond(answer: Answer): void;
  /** Whether the caller has hung up. */
  abandoned(): boolean;
}

/** What the proxy does with a call in place of passing it through. */
export type Fault = (exchange: Exchange) => void | Promise<void>;

export function parseBody(bytes: Buffer, headers: IncomingHttpHeaders): Json {
  if (bytes.length === 0) return undefined;
  try {
    return headers["content-type"]?.includes("json") ? JSON.parse(bytes.toString()) : bytes;
  } catch {
    return bytes;
  }
}

function canned(status: number, body: unknown, headers: OutgoingHttpHeaders = {}): Answer {
  const [type, text] = typeof body === "string" ? ["text/html", body] : ["application/json", JSON.stringify(body)];
  return { status, headers: { "content-type": type, ...headers }, body: Buffer.from(text) };
}

const BAD_GATEWAY = "<html><head><title>502 Bad Gateway</title></head><body><h1>502 Bad Gateway</h1></body></html>";

/** Answers without asking the server. A string is sent as HTML, anything else as JSON. */
function reply(status: number, body: unknown = {}, headers?: OutgoingHttpHeaders): Fault {
  return ({ respond }) => respond(canned(status, body, headers));
}

/** Lets the server act, then hides its answer behind the fault. */
function afterActing(fault: Fault): Fault {
  return async (exchange) => {
    await exchange.forward();
    await fault(exchange);
  };
}

/** For two calls: the first gets a 502, and reaches the server only when it is made again, just ahead of the second. */
function landsLate(): Fault {
  let first: Exchange | undefined;
  return async (exchange) => {
    if (!first) {
      first = exchange;
      return exchange.respond(canned(502, BAD_GATEWAY));
    }
    await first.forward();
    exchange.respond(await exchange.forward());
  };
}

const hangUp: Fault = ({ response }) => void response.destroy();

export const faults = {
  reply,
  afterActing,
  landsLate,
  /** Closes the connection; the server never sees the call. */
  dropBefore: (): Fault => hangUp,
  /** Closes the connection once the server has acted. */
  dropAfter: (): Fault => afterActing(hangUp),
  /** 429, as Synapse words it; the server never sees the call. */
  rateLimit: (retryAfterMs = 100): Fault =>
    reply(
      429,
      { errcode: "M_LIMIT_EXCEEDED", error: "Too Many Requests", retry_after_ms: retryAfterMs },
      { "retry-after": String(Math.ceil(retryAfterMs / 1000)) },
    ),
  /** 502 with an HTML body; the server never sees the call. */
  badGateway: (): Fault => reply(502, BAD_GATEWAY),
  /** The server acts, and the first half of its reply arrives as if it were whole. */
  truncate:
    (): Fault =>
    async ({ forward, respond }) => {
      const answer = await forward();
      respond({ ...answer, body: answer.body.subarray(0, answer.body.length >> 1) });
    },
  /** The server acts, and its reply comes `ms` late, or never. */
  stall:
    (ms?: number): Fault =>
    async ({ forward, respond }) => {
      const answer = await forward();
      if (ms === undefined) return;
      await sleep(ms, undefined, { ref: false });
      respond(answer);
    },
  /** The server acts, and its JSON reply is replaced by what `change` returns. */
  rewrite:
    (change: (body: Json, call: Call) => unknown): Fault =>
    async ({ call, forward, respond }) => {
      const answer = await forward();
      respond(canned(answer.status, change(JSON.parse(answer.body.toString()), call)));
    },
};
