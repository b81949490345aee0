import { z } from "zod";
import { isAtLeast, type Link } from "../../backend.js";
import type { TaskState } from "../../contracts.js";
import { ServerError } from "../../errors.js";
import { taskStartedSince } from "../tasks.js";
import { text, v1 } from "../wire.js";

export type Cutoff = { time: number } | { eventId: string };

export interface HistoryPurge {
  /** Whether this server honours `deleteLocal: false` in a room of that version. */
  sparesLocal(roomVersion: string | undefined): Promise<boolean>;
  /** The task's ID; undefined if the room has no event before that time. */
  start(roomId: string, before: Cutoff, deleteLocal: boolean): Promise<string | undefined>;
  status(taskId: string): Promise<TaskState>;
  findTask(roomId: string, since: number): Promise<string | undefined>;
}

export function historyPurge({ http, profile }: Link): HistoryPurge {
  return {
    sparesLocal: async (roomVersion) =>
      roomVersion === "1" || roomVersion === "2" || isAtLeast((await profile()).version, "1.156"),

    async start(roomId, before, deleteLocal) {
      const cutoff = "time" in before ? { purge_up_to_ts: before.time } : { purge_up_to_event_id: before.eventId };
      const body = { ...cutoff, delete_local_events: deleteLocal };
      try {
        return (await http.call("POST", v1`/purge_history/${roomId}`, body, z.object({ purge_id: z.string() })))
          .purge_id;
      } catch (error) {
        if ("time" in before && error instanceof ServerError && error.notFound) return undefined;
        throw error;
      }
    },

    async status(taskId) {
      const task = await http.find(v1`/purge_history_status/${taskId}`, z.object({ status: z.string(), error: text }));
      if (!task) return { state: "lost" };
      if (task.status === "failed") return { state: "failed", reason: task.error ?? "it failed, without a reason" };
      return task.status === "complete" ? { state: "done" } : { state: "running", detail: task.status };
    },

    findTask: (roomId, since) => taskStartedSince(http, "purge_history", roomId, since),
  };
}
