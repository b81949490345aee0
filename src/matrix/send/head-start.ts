import { setTimeout as sleep } from "node:timers/promises";
import type { Unsent } from "../../store/room/outbox.js";
import type { Outgoing } from "../../store/room/outgoing.js";

/** About as long as a homeserver takes to bring a stored message to those who are syncing. */
const DELIVERY_MS = 25;
/** A message that hangs holds nothing back for longer. */
const LONGEST_MS = 250;

const TRIMMINGS: readonly Outgoing["type"][] = ["edit", "reaction", "withdrawal"];

/**
 * A homeserver shares its time between requests, so an edit or a reaction that goes out beside a message delays it.
 * They wait for it, but each only once: a stream of messages cannot starve them.
 */
export class HeadStart {
  #running: Promise<unknown> | undefined;
  readonly #waited = new Set<number>();

  /** Call it when a message sets out. */
  give(attempt: Promise<unknown>): void {
    const delivered = Promise.allSettled([attempt]).then(() => sleep(DELIVERY_MS));
    const running = Promise.race([delivered, sleep(LONGEST_MS)]).then(() => {
      if (this.#running === running) this.#running = undefined;
    });
    this.#running = running;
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
