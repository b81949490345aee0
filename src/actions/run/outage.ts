import { ServerError } from "../../servers/errors.js";

/** Long enough for a homeserver to restart. */
export const PATIENCE_MS = 60_000;
const PROBE_EVERY_MS = 5_000;

export const isTransient = (error: unknown): error is ServerError =>
  error instanceof ServerError && error.fate !== "refused";

/** One run's view of whether a server is down, so that 50,000 targets do not each wait for it in turn. */
export class Outage {
  #since: number | undefined;
  #lastFailure: { at: number; error: ServerError } | undefined;

  get since(): number | undefined {
    return this.#since;
  }

  failed(error: ServerError, now: number): void {
    if (error.fate !== "not-sent" && (error.status ?? 0) <= 500) return;
    this.#since ??= now;
    this.#lastFailure = { at: now, error };
  }

  ended(): void {
    this.#since = undefined;
  }

  /** The error to fail with, untried, while the server has been down too long and was tried a moment ago. */
  hopeless(now: number): ServerError | undefined {
    if (this.#since === undefined || !this.#lastFailure || now - this.#since < PATIENCE_MS) return undefined;
    return now - this.#lastFailure.at < PROBE_EVERY_MS ? this.#lastFailure.error : undefined;
  }
}
