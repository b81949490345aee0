import type { z } from "zod";
import type { Json } from "../client.js";
import type { Device, State } from "./state.js";

/** Any reply but a 200 with a JSON body. Routes return or throw it. */
export class Answer {
  constructor(
    readonly status: number,
    readonly body?: unknown,
    readonly mimeType = "application/json",
  ) {}
}

export function refuse(status: number, errcode: string, error: string): never {
  throw new Answer(status, { errcode, error });
}

/** The calls that a test can hold half-way. */
export type Blocking = "deactivate" | "deleteRoom" | "purgeMedia";

export interface Request {
  state: State;
  /** The path's `*` parts, decoded. */
  params: string[];
  query: URLSearchParams;
  bytes: Buffer;
  mimeType: string;
  token: string | undefined;
  /** Aborts when the caller hangs up. */
  signal: AbortSignal;
  /** Returns when no test is holding this kind of call. */
  block(call: Blocking): Promise<void>;
  /** Refuses, and records that the caller broke the documented contract. */
  violation(status: number, errcode: string, error: string): never;
}

/** Handlers by "METHOD /path", where `*` stands for one path segment. */
export type Routes = Record<string, (request: Request) => unknown>;

export function json(request: Request): Json {
  try {
    return JSON.parse(request.bytes.toString());
  } catch {
    return request.violation(400, "M_NOT_JSON", "The request body was not valid JSON");
  }
}

export function strictly<T>(request: Request, schema: z.ZodType<T>): T {
  const parsed = schema.safeParse(json(request));
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) => `${issue.path.join(".") || "body"}: ${issue.message}`);
  return request.violation(400, "M_BAD_JSON", problems.join("; "));
}

/** Admits an admin's token, and the pre-shared token only where the reference says so. */
export function requireAdmin(request: Request, orPreShared?: "or pre-shared token"): void {
  const { state, token = "" } = request;
  if (token === state.secrets.preShared) {
    if (!orPreShared) request.violation(403, "M_FORBIDDEN", "The pre-shared token does not cover this endpoint");
    return;
  }
  const account = state.devices.get(token)?.account;
  if (!account?.admin || account.locked) refuse(403, "M_FORBIDDEN", "You are not a server administrator");
}

/** The device behind a client-server call. */
export function caller({ state, token }: Request): Device {
  if (!token) refuse(401, "M_MISSING_TOKEN", "Missing access token");
  const device = state.devices.get(token);
  if (!device || device.account.deactivated) refuse(401, "M_UNKNOWN_TOKEN", "Unknown access token");
  if (device.account.locked) throw new Answer(401, { errcode: "M_USER_LOCKED", error: "Locked", soft_logout: true });
  return device;
}

/** Runs `act` once per device and path, which ends in a transaction ID. */
export function transaction(request: Request, act: (device: Device) => unknown): unknown {
  const device = caller(request);
  const key = JSON.stringify(request.params);
  if (!device.transactions.has(key)) device.transactions.set(key, act(device));
  return device.transactions.get(key);
}
