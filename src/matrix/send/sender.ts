import { setMaxListeners } from "node:events";
import type { Unsent } from "../../store/room/outbox.js";
import type { Outgoing, Text } from "../../store/room/outgoing.js";
import type { ConnectOptions } from "../connect-options.js";
import type { HeadStart } from "../head-start.js";
import { MatrixProblem, RateLimited, Rejection, Silenced, Undeliverable } from "../requests/problems.js";
import { backOff, isWorthLogging, mayPass, pause } from "../requests/retry.js";
import type { AdminRoom } from "../room/admin-room.js";
import type { Courier } from "./courier.js";
import { fallbackFor } from "./fallback.js";
import { HoldUps } from "./hold-ups.js";

const AT_ONCE = 4;
/** How often an item is tried when the failure is neither a passing fault nor a refusal. */
const TRIES_ON_BUG = 3;
const DISK_RETRY_MS = 1000;

const textOf = (item: Outgoing): Text | undefined => ("text" in item ? item.text : undefined);
const uploads = (item: Outgoing): boolean => item.type === "file" || (item.type === "secret" && !!item.file);

/** Drains the outbox: decides what goes next, and what becomes of an item that failed. */
export class Sender {
  /** Lanes with an attempt under way, or resting: after a failed one, or for a message's head start. */
  readonly #busy = new Set<string>();
  readonly #failures = new Map<number, number>();
  readonly #holdUps: HoldUps;
  readonly #stopping = new AbortController();
  #inFlight = 0;
  /** From a 429 until the outbox is empty, items go one at a time, messages first. */
  #throttled = false;
  #pauses = 0;
  #onIdle = (): void => {};

  constructor(
    private readonly options: Pick<ConnectOptions, "store" | "log" | "onFatal">,
    room: AdminRoom,
    private readonly courier: Courier,
    private readonly headStart: HeadStart,
  ) {
    this.#holdUps = new HoldUps(options.store, room);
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

  #hasRoom(): boolean {
    if (this.#stopping.signal.aborted || this.#pauses > 0) return false;
    return this.#inFlight < (this.#throttled ? 1 : AT_ONCE);
  }

  #pump(): void {
    try {
      while (this.#hasRoom()) {
        const unsent = this.options.store.outbox.next([...this.#busy], this.#throttled);
        if (unsent) {
          const wait = this.headStart.waitFor(unsent);
          if (wait) void this.#restLane(unsent.lane, wait);
          else void this.#occupyLane(unsent);
          continue;
        }
        if (this.#busy.size > 0) return;
        this.#throttled = false;
        this.#failures.clear();
        this.headStart.reset();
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

  async #restLane(lane: string, wait: Promise<unknown>): Promise<void> {
    this.#busy.add(lane);
    await wait;
    this.#busy.delete(lane);
    this.#pump();
  }

  async #occupyLane(unsent: Unsent): Promise<void> {
    const { id, lane } = unsent;
    this.#busy.add(lane);
    // An upload may hang for a minute, so it takes none of the places that replies need.
    const places = uploads(unsent.item) ? 0 : 1;
    this.#inFlight += places;
    const triedAt = Date.now();
    const attempt = this.#attempt(unsent, triedAt);
    if (unsent.item.type === "message") this.headStart.give(attempt);
    const restMs = await attempt.then(
      () => {
        this.#failures.delete(id);
        return 0;
      },
      (error: unknown) => this.#restAfter(unsent, error, triedAt),
    );
    this.#inFlight -= places;
    if (restMs > 0) {
      this.#pump();
      await pause(restMs, this.#stopping.signal);
    }
    this.#busy.delete(lane);
    this.#pump();
  }

  /** Throws if the item is to be tried again after a rest. */
  async #attempt(unsent: Unsent, triedAt: number): Promise<void> {
    const { store } = this.options;
    const { id, item, original, transactionId } = unsent;
    const { signal } = this.#stopping;
    try {
      const sent = unsent.arrived ? undefined : await this.courier.deliver(unsent, signal);
      signal.throwIfAborted();
      store.db.transaction(() => {
        if (sent) store.outbox.confirm(transactionId, sent);
        store.outbox.finish(id);
      });
    } catch (error) {
      if (signal.aborted || error instanceof MatrixProblem || error instanceof Silenced) throw error;
      if (mayPass(error)) {
        if (await this.#setAsideIfOverdue(unsent, error, triedAt)) return;
        throw error;
      }
      if (this.#replace(unsent, error)) return;
      store.outbox.finish(id);
    }
    this.courier.forget(id);
    for (const gone of [item, original]) if (gone?.type === "file") store.spool.remove(gone.spooled);
    this.#holdUps.ended(id);
  }

  /** While the whole homeserver is away, nothing is gained by changing the order, and the room cannot be told. */
  async #setAsideIfOverdue(unsent: Unsent, error: unknown, triedAt: number): Promise<boolean> {
    if (!this.#holdUps.isOverdue(unsent, error, triedAt) || !(await this.courier.homeserverAnswers())) return false;
    this.#stopping.signal.throwIfAborted();
    this.#holdUps.setAside(unsent, error, triedAt);
    return true;
  }

  /** Puts something simpler in a refused item's place. False if the item is a nicety that can be done without. */
  #replace(unsent: Unsent, error: unknown): boolean {
    const { store, log } = this.options;
    const { id, item } = unsent;
    const refused = error instanceof Rejection || error instanceof Undeliverable;
    if (!refused && (this.#failures.get(id) ?? 0) + 1 < TRIES_ON_BUG) throw error;
    const again = this.#holdUps.blanketRefusal(id, error);
    if (again) throw again;
    const simpler = fallbackFor(unsent, error);
    log.error({ err: error, outboxId: id, type: item.type, replaced: simpler !== undefined }, "could not send an item");
    if (simpler) store.outbox.fallBack(id, simpler, textOf(simpler) !== textOf(item));
    else if (item.type === "message") {
      store.outbox.restore(id);
      throw this.#holdUps.refusedOutright(id, error);
    }
    return simpler !== undefined;
  }

  #restAfter(unsent: Unsent, error: unknown, triedAt: number): number {
    const { id } = unsent;
    const { log, onFatal } = this.options;
    if (this.#stopping.signal.aborted) return 0;
    if (error instanceof MatrixProblem) {
      this.#stopping.abort();
      onFatal(error);
      return 0;
    }
    this.#holdUps.note(unsent, error, triedAt);
    if (error instanceof RateLimited) {
      if (!this.#throttled) log.warn("the homeserver limits the bot's rate; lift the limit for quicker replies");
      this.#throttled = true;
      void this.#pauseAll(error.retryAfterMs);
      return 0;
    }
    const failures = (this.#failures.get(id) ?? 0) + 1;
    this.#failures.set(id, failures);
    if (isWorthLogging(failures)) log.warn({ err: error, outboxId: id, failures }, "a send failed; retrying");
    return backOff(failures, error);
  }
}
