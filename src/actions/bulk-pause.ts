import { setTimeout as sleep } from "node:timers/promises";

/** About as long as a busy homeserver takes to answer a call and to store the reply. */
const PAUSE_MS = 350;

/** Bulk runs keep a homeserver fully occupied, so they hold back for a moment when an operator asks for something. */
export class BulkPause {
  #until = -Infinity;

  /** However many commands come, bulk runs keep half of the time. */
  request(): void {
    const now = performance.now();
    if (now >= this.#until + PAUSE_MS) this.#until = now + PAUSE_MS;
  }

  async wait(): Promise<void> {
    const left = this.#until - performance.now();
    if (left > 0) await sleep(left);
  }
}
