import { setMaxListeners } from "node:events";
import type { Unsent } from "../../store/outbox.js";
import type { ConnectOptions } from "../connect-options.js";
import { MatrixProblem, RateLimited, Rejection, Undeliverable } from "../problems.js";
import { backOff, mayPass, pause } from "../retry.js";
import type { Courier } from "./courier.js";
import { fallbackFor } from "./fallback.js";

const AT_ONCE = 4;
/** How often an item is tried when the failure is neither a passing fault nor a refusal. */
const TRIES_ON_BUG = 3;
const DISK_RETRY_MS = 1000;

/** Drains the outbox: decides what goes next, and what becomes of an item that failed. */
export class Sender {
  /** Lanes with an attempt under way, or resting after a failed one. */
  readonly #busy = new Set<string>();
  readonly #failures = new Map<number, number>();
  readonly #stopping = new AbortController();
  #inFlight = 0;
  /** From a 429 until the outbox is empty, items go one at a time, messages first. */
  #throttled = false;
  #pauses = 0;
  #onIdle = (): void => {};

  constructor(
    private readonly options: Pick<ConnectOptions, "store" | "log" | "onFatal">,
    private readonly courier: Courier,
  ) {
    setMaxListeners(0, this.#stopping.signal);
  }

  start(): void {
    this.options.store.outbox.onAdd = () => queueMicrotask(() => this.#pump());
    this.#pump();
  }

  async close(timeoutMs: number): Promise<void> {
    const idle = new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    this.#pump();
    await Promise.race([idle, pause(timeoutMs, this.#stopping.signal)]);
    this.#stopping.abort();
  }

  #pump(): void {
    try {
      while (!this.#stopping.signal.aborted && this.#pauses === 0 && this.#inFlight < (this.#throttled ? 1 : AT_ONCE)) {
        const unsent = this.options.store.outbox.next([...this.#busy], this.#throttled);
        if (unsent) {
          void this.#occupyLane(unsent);
          continue;
        }
        if (this.#busy.size > 0) return;
        this.#throttled = false;
        this.#failures.clear();
        this.#onIdle();
        return;
      }
    } catch (error) {
      this.options.log.error({ err: error }, "could not read the outbox; retrying");
      void this.#pauseAll(DISK_RETRY_MS);
    }
  }

  async #pauseAll(ms: number): Promise<void> {
    this.#pauses++;
    await pause(ms, this.#stopping.signal);
    this.#pauses--;
    this.#pump();
  }

  async #occupyLane(unsent: Unsent): Promise<void> {
    const { id, lane } = unsent;
    this.#busy.add(lane);
    this.#inFlight++;
    const restMs = await this.#attempt(unsent).then(
      () => {
        this.#failures.delete(id);
        return 0;
      },
      (error: unknown) => this.#restAfter(unsent, error),
    );
    this.#inFlight--;
    if (restMs > 0) {
      this.#pump();
      await pause(restMs, this.#stopping.signal);
    }
    this.#busy.delete(lane);
    this.#pump();
  }

  /** Throws if the same item is to be tried again. */
  async #attempt(unsent: Unsent): Promise<void> {
    const { store, log } = this.options;
    const { id, item, transactionId } = unsent;
    const { signal } = this.#stopping;
    try {
      const sent = unsent.arrived ? undefined : await this.courier.deliver(unsent, signal);
      signal.throwIfAborted();
      store.db.transaction(() => {
        if (sent) store.outbox.confirm(transactionId, sent);
        store.outbox.finish(id);
      });
    } catch (error) {
      if (signal.aborted || mayPass(error) || error instanceof MatrixProblem) throw error;
      const refused = error instanceof Rejection || error instanceof Undeliverable;
      if (!refused && (this.#failures.get(id) ?? 0) + 1 < TRIES_ON_BUG) throw error;
      const simpler = fallbackFor(unsent, error);
      log.error(
        { err: error, outboxId: id, type: item.type, replaced: simpler !== undefined },
        "could not send an item",
      );
      if (simpler) store.outbox.fallBack(id, simpler);
      else store.outbox.finish(id);
      if (simpler?.type === "file") return;
    }
    if (item.type === "file") store.spool.remove(item.spooled);
  }

  #restAfter({ id }: Unsent, error: unknown): number {
    const { log, onFatal } = this.options;
    if (this.#stopping.signal.aborted) return 0;
    if (error instanceof MatrixProblem) {
      this.#stopping.abort();
      onFatal(error);
      return 0;
    }
    if (error instanceof RateLimited) {
      if (!this.#throttled) log.warn("the homeserver limits the bot's rate; lift the limit for quicker replies");
      this.#throttled = true;
      void this.#pauseAll(error.retryAfterMs);
      return 0;
    }
    const failures = (this.#failures.get(id) ?? 0) + 1;
    this.#failures.set(id, failures);
    if (failures % 12 === 1) log.warn({ err: error, outboxId: id, failures }, "a send failed; retrying");
    return backOff(failures, error);
  }
}
