import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Unsent } from "../store/room/outbox.js";
import type { Outgoing } from "../store/room/outgoing.js";

/** About as long as a homeserver takes to bring a stored message to those who are syncing. */
const DELIVERY_MS = 25;
/** A message that hangs holds nothing back for longer. */
const LONGEST_MS = 250;
/** A reply that has not set out by then is not waited for. Some events have none. */
const REPLY_MS = 100;

const TRIMMINGS: readonly Outgoing["type"][] = ["edit", "reaction", "withdrawal"];

/**
 * A homeserver shares its time between requests, so an edit, a reaction or a sync beside a message delays it.
 * They wait for it, but each only once: a stream of messages cannot starve them.
 */
export class HeadStart {
  #running: Promise<unknown> | undefined;
  #onGive = (): void => {};
  readonly #waited = new Set<number>();

  /** Call it when a message sets out. */
  give(attempt: Promise<unknown>): void {
    const delivered = Promise.allSettled([attempt]).then(() => sleep(DELIVERY_MS));
    const running = Promise.race([delivered, sleep(LONGEST_MS)]).then(() => {
      if (this.#running === running) this.#running = undefined;
    });
    this.#running = running;
    this.#onGive();
  }

  /** What the sync after a command must wait for. It would bring back the reply, ahead of the operator's own sync. */
  async waitForReply(signal: AbortSignal): Promise<void> {
    const given = new Promise<void>((resolve) => {
      this.#onGive = resolve;
    });
    const gone = Promise.race([given, sleep(REPLY_MS)]).then(() => this.#running);
    await Promise.race([gone, once(signal, "abort")]);
  }

  /** What the item must wait for; undefined if it may go now. */
  waitFor({ id, item }: Pick<Unsent, "id" | "item">): Promise<unknown> | undefined {
    if (this.#waited.delete(id) || !this.#running || !TRIMMINGS.includes(item.type)) return undefined;
    this.#waited.add(id);
    return this.#running;
  }

  /** Call it when the outbox is empty. An edit that was replaced while it waited never comes back. */
  reset(): void {
    this.#waited.clear();
  }
}
