import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { isStorageFault, storageTrouble } from "../store/database.js";

/** Unwinds work that the next start will take up again. */
export class Stopping extends Error {}

const STORAGE_RETRY_MS = 1_000;

/** Errors that say nothing about the action itself, and so must not end it. */
export const isInterruption = (error: unknown): boolean => error instanceof Stopping || isStorageFault(error);

/** The work under way. Each piece starts from what is stored, so it can simply be started again. */
export class Work {
  /** Why some work waits for the disk, if any does. */
  storageTrouble: string | undefined;
  readonly #active = new Map<string, Promise<void>>();
  readonly #stop = new AbortController();

  constructor(private readonly log: Logger) {
    setMaxListeners(0, this.#stop.signal);
  }

  get stopping(): boolean {
    return this.#stop.signal.aborted;
  }

  /** Starts `task` unless one with this key is under way. While the disk fails, it is tried again. */
  spawn(key: string, task: () => Promise<void>): void {
    if (this.#active.has(key) || this.stopping) return;
    const done = Promise.resolve().then(() => this.#persist(key, task));
    this.#active.set(key, done);
  }

  /** Resolves when the task with this key has ended, or at once if there is none. */
  async ended(key: string): Promise<void> {
    await this.#active.get(key);
  }

  /** Sleeps, or throws `Stopping` when the bot is told to stop. */
  async pause(ms: number): Promise<void> {
    try {
      await sleep(ms, undefined, { signal: this.#stop.signal });
    } catch {
      throw new Stopping();
    }
  }

  /** Runs `chore` now and then again after each interval. A failure is logged, and does not end the series. */
  every(name: string, ms: number, chore: () => Promise<void>): void {
    this.spawn(name, async () => {
      for (;;) {
        await chore().catch((error: unknown) => {
          if (isInterruption(error)) throw error;
          this.log.warn({ err: error, chore: name }, "chore failed");
        });
        await this.pause(Math.min(ms, 2 ** 31 - 1));
      }
    });
  }

  /** Lets calls that are in flight finish. Returns false if some were still open at the deadline. */
  drain(timeoutMs: number): Promise<boolean> {
    this.#stop.abort();
    return Promise.race([Promise.all(this.#active.values()).then(() => true), sleep(timeoutMs, false, { ref: false })]);
  }

  async #persist(key: string, task: () => Promise<void>): Promise<void> {
    let retried = false;
    while (!this.stopping || !retried) {
      try {
        if (retried) await this.pause(STORAGE_RETRY_MS);
        await task();
        if (retried) this.storageTrouble = undefined;
        break;
      } catch (error) {
        if (!isInterruption(error)) this.log.error({ err: error, task: key }, "task failed");
        if (!isStorageFault(error)) break;
        if (!retried)
          this.log.error(
            { err: error, task: key },
            "cannot write to the database; no change runs until it works again",
          );
        this.storageTrouble = storageTrouble(error);
        retried = true;
      }
    }
    this.#active.delete(key);
  }
}
