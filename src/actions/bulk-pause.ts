import { setTimeout as sleep } from "node:timers/promises";

/** A busy homeserver can work off its queue, answer a few calls and store a reply in this time. */
const LONGEST_PAUSE_MS = 1_500;
/** How often a pause looks whether it may end. */
const GLANCE_MS = 20;
/** Lets the operator's client fetch the reply. */
const GRACE_MS = 60;

/**
 * Bulk runs keep a homeserver fully occupied, so they hold back until the latest command has its answer. However many
 * commands come, bulk runs keep half of the time.
 */
export class BulkPause {
  #latest: { at: number; isUnanswered(): boolean } | undefined;
  #notBefore = -Infinity;
  #pause: Promise<void> | undefined;

  request(isUnanswered: () => boolean): void {
    const at = performance.now();
    if (at >= this.#notBefore) this.#latest = { at, isUnanswered };
  }

  async wait(): Promise<void> {
    if (!this.#pause && this.#isWanted()) this.#pause = this.#hold();
    await this.#pause;
  }

  #isWanted(): boolean {
    const latest = this.#latest;
    return latest !== undefined && performance.now() < latest.at + LONGEST_PAUSE_MS && latest.isUnanswered();
  }

  async #hold(): Promise<void> {
    const start = performance.now();
    try {
      do await sleep(GLANCE_MS);
      while (performance.now() < start + LONGEST_PAUSE_MS && this.#isWanted());
      await sleep(GRACE_MS);
    } finally {
      const end = performance.now();
      this.#notBefore = end + (end - start);
      this.#latest = undefined;
      this.#pause = undefined;
    }
  }
}
