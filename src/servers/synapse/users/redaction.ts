import { z } from "zod";
import type { Link } from "../../backend.js";
import { taskStartedSince } from "../tasks.js";
import { maybe, text, v1 } from "../wire.js";

export interface RedactionOptions {
  /** Empty means the rooms that the user is in or is banned from. */
  rooms: string[];
  reason?: string | undefined;
  /** The newest so many events in each room, those already redacted included. */
  limit?: number | undefined;
  /** Sends the redactions as the token's account, which needs the power for it in each room. */
  useAdmin?: boolean | undefined;
  before?: number | undefined;
  after?: number | undefined;
}

export type RedactionState =
  | { state: "running"; detail: string }
  | { state: "failed"; reason: string }
  /** `failures` maps event IDs to causes. */
  | { state: "done"; failures: Record<string, string> }
  | { state: "lost" };

export interface Redaction {
  /** Returns the task's ID. */
  start(userId: string, options: RedactionOptions): Promise<string>;
  status(taskId: string): Promise<RedactionState>;
  /** The task that a call whose answer was lost started, if the server can tell. */
  findTask(userId: string, since: number): Promise<string | undefined>;
}

/** Left to itself, Synapse stops at 1,000 events a room and still reports the task as complete. */
const EVERY_EVENT = 1_000_000_000;

const status = z.object({
  status: z.string(),
  error: text,
  failed_redactions: maybe(z.record(z.string(), z.string())),
});

export function redaction({ http }: Link): Redaction {
  return {
    async start(userId, { rooms, reason, limit = EVERY_EVENT, useAdmin, before, after }) {
      const body = { rooms, reason, limit, use_admin: useAdmin || undefined, before_ts: before, after_ts: after };
      const reply = z.object({ redact_id: z.string() });
      return (await http.call("POST", v1`/user/${userId}/redact`, body, reply, { since: "Synapse 1.116" })).redact_id;
    },
    async status(taskId) {
      const task = await http.find(v1`/user/redact_status/${taskId}`, status);
      if (!task) return { state: "lost" };
      if (task.status === "complete") return { state: "done", failures: task.failed_redactions ?? {} };
      if (task.status === "failed") return { state: "failed", reason: task.error ?? "it gave no reason" };
      return { state: "running", detail: task.status };
    },
    findTask: (userId, since) => taskStartedSince(http, "redact_all_events", userId, since),
  };
}
