const LONGEST_MS = 30_000;
/** A failure that comes sooner is no proxy's timeout. */
const SHORTEST_CUT_MS = 2_000;
const TOLERANCE = 0.1;

/** How long a sync may wait for news: less than a proxy's read timeout, which shows as two polls cut at one length. */
export class PollLength {
  ms = LONGEST_MS;
  #lastCutMs = 0;

  /** Notes a poll that failed after this long. True if polls are shorter from now on. */
  cutAfter(ms: number): boolean {
    if (ms < SHORTEST_CUT_MS || ms > this.ms * (1 + TOLERANCE)) return false;
    const repeats = Math.abs(ms - this.#lastCutMs) <= ms * TOLERANCE;
    this.#lastCutMs = ms;
    if (repeats) this.ms = Math.round(ms / 2);
    return repeats;
  }
}
