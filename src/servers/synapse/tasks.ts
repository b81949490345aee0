import { z } from "zod";
import type { AdminHttp } from "../calls/http.js";
import { ServerError } from "../errors.js";
import { ifPlain } from "./search.js";
import { text, v1 } from "./wire.js";

const task = z
  .object({
    id: z.string(),
    action: z.string(),
    status: z.string(),
    timestamp_ms: z.number(),
    resource_id: text,
    error: text,
  })
  .transform(({ timestamp_ms, resource_id, ...rest }) => ({ ...rest, at: timestamp_ms, resource: resource_id }));
export type ScheduledTask = z.output<typeof task>;

export interface TaskFilter {
  action?: string | undefined;
  /** The user or room that it works on. */
  resource?: string | undefined;
}

/** Allows for the server's clock being behind ours. */
const CLOCK_SKEW_MS = 5_000;

export async function scheduledTasks(http: AdminHttp, { action, resource }: TaskFilter = {}): Promise<ScheduledTask[]> {
  const reply = await http.get(v1`/scheduled_tasks`, z.object({ scheduled_tasks: z.array(task) }), {
    query: { action_name: ifPlain(action), resource_id: ifPlain(resource) },
    since: "Synapse 1.130",
  });
  return reply.scheduled_tasks.filter(
    (one) => (!action || one.action === action) && (!resource || one.resource === resource),
  );
}

/** The tasks on one user or room; none on a server too old to list them. */
export async function tasksOn(http: AdminHttp, action: string, resource: string): Promise<ScheduledTask[]> {
  try {
    return await scheduledTasks(http, { action, resource });
  } catch (error) {
    if (error instanceof ServerError && error.unrecognized) return [];
    throw error;
  }
}

/** The ID of the task that a call made at `since` started, for when that call's answer was lost. */
export async function taskStartedSince(
  http: AdminHttp,
  action: string,
  resource: string,
  since: number,
): Promise<string | undefined> {
  const recent = (await tasksOn(http, action, resource)).filter(({ at }) => at >= since - CLOCK_SKEW_MS);
  return recent.sort((a, b) => b.at - a.at)[0]?.id;
}
