import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { isStorageFault } from "../../store/database.js";
import { HomeserverUnreachable, RateLimited } from "./problems.js";

/** True for a failure of the network, the homeserver or the disk, which may pass. */
export function mayPass(error: unknown): boolean {
  return error instanceof HomeserverUnreachable || isStorageFault(error);
}

/** The wait after this many failures in a row. It starts short: most are a kept-alive connection that closed. */
export function backOff(failures: number, error: unknown): number {
  return error instanceof RateLimited ? error.retryAfterMs : Math.min(50 * 2 ** (failures - 1), 5000);
}

/** Of failures in a row, the first is logged, and then about one a minute. */
export function isWorthLogging(failures: number): boolean {
  return failures % 12 === 1;
}

/** Ends early, without an error, on `signal`. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => {});
}

/** Rides out a short fault, for work that someone is waiting on. */
export async function withRetries<T>(work: () => Promise<T>): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await work();
    } catch (error) {
      const wait = backOff(failures, error);
      if (!mayPass(error) || failures === 5 || wait > 10_000) throw error;
      await pause(wait);
    }
  }
}

/** A bot that starts beside its homeserver waits for it, however long that takes. */
export async function whenReachable<T>(log: Logger, attempt: () => Promise<T>): Promise<T> {
  for (let usual = 250; ; usual = Math.min(usual * 2, 15_000)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof HomeserverUnreachable)) throw error;
      const wait = error instanceof RateLimited ? Math.max(usual, error.retryAfterMs) : usual;
      log.warn({ retryInMs: wait }, error.message);
      await pause(wait);
    }
  }
}
