import { StepFailure, type StepResult, UnknownOutcome } from "../../commands/kit/step.js";
import type { TaskState } from "../../servers/contracts.js";
import { ServerError } from "../../servers/errors.js";
import type { RunEnv } from "../env.js";
import { isTransient } from "./outage.js";

const DEADLINE_MS = 24 * 3_600_000;

export interface ServerTask {
  id: string;
  since: number;
  poll(): Promise<TaskState>;
  /** A command to offer if it fails. */
  retry: string | undefined;
  /** Without a detail, the server is not answering. */
  report(detail: string | undefined): void;
}

/** Polls with back-off until the task ends. It asks at least once, however long the bot was down. */
export async function followTask({ now, work }: Pick<RunEnv, "now" | "work">, task: ServerTask): Promise<StepResult> {
  let wait = 100;
  do {
    await work.pause(wait);
    wait = Math.min(wait * 1.5, 5_000);
    const status = await task.poll().catch((error: unknown) => {
      if (isTransient(error)) return undefined;
      throw error instanceof ServerError
        ? new UnknownOutcome(`The task's status cannot be read: ${error.message}`)
        : error;
    });
    if (status?.state === "done") return status;
    if (status?.state === "failed") throw new StepFailure(`The server says: ${status.reason}`, task.retry);
    if (status?.state === "lost") throw new UnknownOutcome(`The server no longer knows its task ${task.id}.`);
    task.report(status?.detail);
  } while (now() - task.since < DEADLINE_MS);
  throw new UnknownOutcome(`The server's task ${task.id} has not ended after 24 hours.`);
}
