import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { ServerError } from "../errors.js";
import { requireIntactPath } from "./decoding-proxy.js";
import { maskSecrets } from "./masking.js";
import { failureOf, retryAfter } from "./matrix-errors.js";
import { type Query, queryString } from "./path.js";
import { exchange, type RawResponse } from "./transport.js";

export type Method = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";

export interface CallOptions {
  query?: Query;
  /** The product and release that added the endpoint, such as `Synapse 1.145`: the message if it is missing. */
  since?: string;
  timeoutMs?: number;
  /** It changes nothing, though its method is not GET, and so is neither recorded nor refused while planning. */
  onlyReads?: boolean;
  /** Sends no token. */
  anonymous?: boolean;
  /** Keeps both bodies and any error's text out of the record, for a call that holds secrets under keys that cannot be foreseen. */
  confidential?: boolean;
}

export interface TokenSource {
  accessToken(): Promise<string>;
  /** Called after a 401. True if there is a new token to try. */
  renew?(rejected: string): Promise<boolean>;
}

/** A token that is never renewed. Without one, only anonymous calls can succeed. */
export const fixedToken = (token = ""): TokenSource => ({ accessToken: async () => token });

/** A request as it goes on record: secrets are already hidden. */
export interface Call {
  method: Method;
  path: string;
  body?: unknown;
}

export interface Answer {
  status?: number;
  body?: unknown;
  error?: string;
  /** The server certainly did nothing. */
  noEffect: boolean;
}

export interface Observer {
  /** If this throws, the request is not sent. */
  sending(call: Call): void;
  answered(call: Call, answer: Answer): void;
  /** Takes a pause in a wait for the server, of which `detail` may tell the room. Throws if the wait is to end. */
  pause?(ms: number, detail: string | undefined): Promise<void>;
  /** A limit of what was done, which the result should mention. */
  remark?(text: string): void;
  /** A proxy's rate limit holds a call up for long enough to be noticed. It is still tried again. */
  heldUp?(): void;
}

export type Screen = (body: unknown) => unknown;

const READ_TIMEOUT_MS = 20_000;
const CHANGE_TIMEOUT_MS = 120_000;
const READ_RETRY_MS = [50, 250, 750];
const RATE_LIMIT_PATIENCE_MS = 120_000;
const NOTICEABLE_MS = 3_000;
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * JSON calls to one server, each reply checked against a schema. Reads are retried; a change is sent again only
 * after a 429 or a renewed token, when the server is known to have done nothing.
 */
export class AdminHttp {
  constructor(
    readonly baseUrl: string,
    private readonly tokens: TokenSource,
    readonly observer?: Observer,
    /** Every answer passes through this before anything else sees it. */
    private readonly screen: Screen = (body) => body,
  ) {}

  screenedBy(screen: Screen): AdminHttp {
    return new AdminHttp(this.baseUrl, this.tokens, this.observer, screen);
  }

  observedBy(observer: Observer): AdminHttp {
    return new AdminHttp(this.baseUrl, this.tokens, observer, this.screen);
  }

  /** Another process of the same server, called with the same token. */
  at(baseUrl: string): AdminHttp {
    return new AdminHttp(baseUrl, this.tokens, this.observer, this.screen);
  }

  get<T>(target: string, reply: z.ZodType<T>, options?: CallOptions): Promise<T> {
    return this.call("GET", target, undefined, reply, options);
  }

  /** Like `get`, but undefined when the thing does not exist. */
  async find<T>(target: string, reply: z.ZodType<T>, options?: CallOptions): Promise<T | undefined> {
    try {
      return await this.get(target, reply, options);
    } catch (error) {
      if (error instanceof ServerError && error.notFound) return undefined;
      throw error;
    }
  }

  /** A change whose reply says nothing of use. */
  async send(method: Method, target: string, body?: unknown, options?: CallOptions): Promise<void> {
    await this.request(method, target, body, options);
  }

  async call<T>(method: Method, target: string, body: unknown, reply: z.ZodType<T>, options?: CallOptions): Promise<T> {
    const parsed = reply.safeParse((await this.request(method, target, body, options)).body);
    if (parsed.success) return parsed.data;
    const where = parsed.error.issues[0]?.path.join(".") || "the top";
    throw new ServerError(`The server's answer has an unexpected form, at ${where}.`, {
      fate: method === "GET" ? "refused" : "uncertain",
      fix: "Check that the server's kind is set right.",
    });
  }

  async request(
    method: Method,
    target: string,
    body?: unknown,
    options: CallOptions = {},
  ): Promise<{ status: number; body: unknown }> {
    const call: Call = { method, path: target + queryString(options.query) };
    if (body !== undefined) call.body = options.confidential ? "[hidden]" : maskSecrets(body);
    await requireIntactPath(this.baseUrl, target);
    const started = performance.now();
    let renewed = false;
    let retries = 0;
    for (;;) {
      const token = options.anonymous ? undefined : await this.tokens.accessToken();
      const { response, json, failure } = await this.#attempt(call, body, token, options);
      if (!failure) return { status: response?.status ?? 200, body: json };
      const waited = performance.now() - started;
      if (response?.status === 429) {
        const wait = retryAfter(response, json);
        if (waited + wait > RATE_LIMIT_PATIENCE_MS) throw failure;
        if (!failure.errcode && waited + wait >= NOTICEABLE_MS) this.observer?.heldUp?.();
        await sleep(Math.max(20, wait));
      } else if (response?.status === 401 && token && !renewed && (await this.tokens.renew?.(token))) renewed = true;
      else if (method === "GET" && failure.fate !== "refused" && retries < READ_RETRY_MS.length && waited < 4_000) {
        await sleep(READ_RETRY_MS[retries++]);
      } else throw failure;
    }
  }

  protected failureOf(
    response: RawResponse,
    body: unknown,
    options: CallOptions,
    target: string,
  ): ServerError | undefined {
    return failureOf(response, body, options, target);
  }

  /** What a call that got no answer throws. */
  protected unanswered(error: ServerError): ServerError {
    return error;
  }

  async #attempt(
    call: Call,
    body: unknown,
    token: string | undefined,
    options: CallOptions,
  ): Promise<{ response?: RawResponse; json?: unknown; failure: ServerError | undefined }> {
    const { method } = call;
    const url = new URL(this.baseUrl + call.path);
    const timeoutMs = options.timeoutMs ?? (method === "GET" ? READ_TIMEOUT_MS : CHANGE_TIMEOUT_MS);
    const observer = options.onlyReads ? undefined : this.observer;
    observer?.sending(call);
    let response: RawResponse;
    try {
      response = await exchange({
        method,
        url,
        token,
        timeoutMs,
        body: body === undefined ? undefined : JSON.stringify(body),
      });
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      observer?.answered(call, { error: error.message, noEffect: error.fate === "not-sent" });
      return { failure: this.unanswered(error) };
    }
    const { status } = response;
    const json = method === "HEAD" ? null : this.screen(parseJson(response.text));
    const failure = this.failureOf(response, json, options, url.pathname);
    const answer: Answer = { status, noEffect: status === 429 || status === 401 };
    if (failure) answer.error = failure.message;
    else if (method !== "GET" && !options.confidential) answer.body = maskSecrets(json);
    observer?.answered(call, answer);
    return { response, json, failure };
  }
}
