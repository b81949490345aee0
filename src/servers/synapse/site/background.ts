import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import type { Link } from "../../backend.js";
import type { TaskState } from "../../contracts.js";
import { amount, bool, v1 } from "../wire.js";

/** Each job, with the start of the names of the updates that it queues. */
const UPDATES = {
  regenerate_directory: "populate_user_directory_",
  populate_stats_process_rooms: "populate_stats_process_rooms",
  event_resign: "event_resign",
};
export type BackgroundJob = keyof typeof UPDATES;
export const BACKGROUND_JOBS = Object.keys(UPDATES) as BackgroundJob[];

export interface JobRequest {
  job: BackgroundJob;
  /** Both narrow `event_resign`. */
  oldKey?: string | undefined;
  before?: number | undefined;
}

const update = z.object({ name: z.string(), total_item_count: amount, total_duration_ms: amount });
const status = z.object({ enabled: bool, current_updates: z.record(z.string(), update) }).transform((reply) => ({
  enabled: reply.enabled,
  /** At most one for each database. What waits behind it cannot be read. */
  running: Object.entries(reply.current_updates).map(([database, row]) => ({
    database,
    name: row.name,
    items: row.total_item_count ?? 0,
    ms: row.total_duration_ms ?? 0,
  })),
}));

export interface BackgroundUpdates {
  status(): Promise<z.output<typeof status>>;
  enabled(): Promise<boolean>;
  setEnabled(enabled: boolean): Promise<void>;
  start(request: JobRequest): Promise<void>;
  isRunning(job: BackgroundJob): Promise<boolean>;
  progress(job: BackgroundJob): Promise<TaskState>;
}

/** The status is empty for a moment between two updates too, so one empty reading says nothing. */
const IDLE_READINGS_MS = [0, 500, 1_500];

export function backgroundUpdates({ http }: Link): BackgroundUpdates {
  const read = (): Promise<z.output<typeof status>> => http.get(v1`/background_updates/status`, status);
  return {
    status: read,
    enabled: async () => (await http.get(v1`/background_updates/enabled`, z.object({ enabled: bool }))).enabled,
    setEnabled: (enabled) => http.send("POST", v1`/background_updates/enabled`, { enabled }),
    start: ({ job, oldKey, before }) =>
      http.send("POST", v1`/background_updates/start_job`, { job_name: job, old_key: oldKey, before_ts: before }),
    isRunning: async (job) => (await read()).running.some(({ name }) => name.startsWith(UPDATES[job])),

    async progress(job) {
      for (const wait of IDLE_READINGS_MS) {
        await sleep(wait);
        const { enabled, running } = await read();
        const [current] = running;
        if (!enabled) return { state: "running", detail: "background updates are paused" };
        if (!current) continue;
        const own = current.name.startsWith(UPDATES[job]);
        return { state: "running", detail: own ? `${current.name}, ${current.items} done` : `after ${current.name}` };
      }
      return { state: "done", note: "The server's updater has gone idle. Synapse gives no other sign of success." };
    },
  };
}
