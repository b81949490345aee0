import { setTimeout as sleep } from "node:timers/promises";
import { ServerError, Unavailable } from "../../servers/errors.js";

export const PATIENCE_MS = 3_000;

/** The answer, or `late` if it takes too long. */
export function inTime<T, Late>(answer: Promise<T>, late: Late): Promise<T | Late> {
  return Promise.race([answer, sleep(PATIENCE_MS, late, { ref: false })]);
}

/** For a part that an answer can do without. Undefined if the server fails, or takes too long. */
export async function unlessSlow<T>(read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await inTime(read(), undefined);
  } catch (error) {
    if (error instanceof ServerError || error instanceof Unavailable) return undefined;
    throw error;
  }
}
