import { setTimeout as sleep } from "node:timers/promises";

/** How long any one wait lasts unless told otherwise: enough for a loaded machine, less than a test's timeout. */
export const PATIENCE_MS = 60_000;

/** Polls until `probe` gives something truthy, and returns that. An error from `probe` ends the wait. */
export async function until<T>(what: string, probe: () => T | Promise<T>, timeoutMs = PATIENCE_MS) {
  const deadline = Date.now() + timeoutMs;
  for (let pause = 10; ; pause = Math.min(pause * 2, 100)) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Waited ${timeoutMs / 1000} s for ${what}.`);
    await sleep(pause);
  }
}
