import type { Answer, Call } from "../../servers/calls/http.js";
import type { Action } from "../../store/records.js";
import type { RunEnv } from "../env.js";
import { record } from "../reply/audit-trail.js";

const MAX_RECORDED_BODY = 4_000;

function bounded(body: unknown): unknown {
  const json = JSON.stringify(body);
  return json !== undefined && json.length > MAX_RECORDED_BODY ? `${json.slice(0, MAX_RECORDED_BODY)}…` : body;
}

interface Aim {
  server: string;
  target: string;
}

export function recordCall(env: RunEnv, action: Action, aim: Aim, { method, path, body }: Call): void {
  record(env, action, "call", { ...aim, detail: { method, path, body: bounded(body) } });
}

export function recordAnswer(env: RunEnv, action: Action, aim: Aim, { status, body, error }: Answer): void {
  record(env, action, "answer", { ...aim, status: String(status ?? "none"), detail: { body: bounded(body), error } });
}
