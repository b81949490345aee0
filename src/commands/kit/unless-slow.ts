import { setTimeout as sleep } from "node:timers/promises";
import { ServerError, Unavailable } from "../../servers/errors.js";

const PATIENCE_MS = 3_000;

/** For a part that an answer can do without. Undefined if the server fails, or takes too long. */
export async function unlessSlow<T>(read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await Promise.race([read(), sleep(PATIENCE_MS, undefined, { ref: false })]);
  } catch (error) {
    if (error instanceof ServerError || error instanceof Unavailable) return undefined;
    throw error;
  }
}
