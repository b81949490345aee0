import { randomUUID } from "node:crypto";
import type { ConnectOptions } from "../connect-options.js";
import { Rejection } from "../requests/problems.js";
import type { AdminRoom } from "../room/admin-room.js";
import { historyDiffers, wentBackwards } from "./restored-homeserver.js";
import { fetchSync, filterFor, type Sync, storeFilter } from "./timeline.js";

/** A Synapse worker that lags behind the token waits this long, then answers that nothing has happened. */
const WORKER_PATIENCE_MS = 10_000;

export interface Answer {
  sync: Sync;
  /** The token that it starts from. */
  since: string | undefined;
  /** If it is known to hold all that the homeserver had at some time, that time. */
  completeAt?: number | undefined;
  rolledBack?: boolean;
}

/**
 * Asks the homeserver what is new. Synapse keeps each answer for two minutes under its token, filter and timeout, and
 * gives it to whoever asks the same again. So a long poll may bring old news, and only `fresh` shows the room's end.
 */
export class SyncSource {
  #filter: { inline: string; stored: string } | undefined;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
  ) {}

  async poll(waitMs: number, signal: AbortSignal): Promise<Answer> {
    const { session } = this.options;
    const { since } = this.room.position;
    const filter = filterFor(this.#rooms);
    const inline = JSON.stringify(filter);
    if (this.#filter?.inline !== inline) this.#filter = { inline, stored: await storeFilter(session, filter, signal) };
    const sync = await fetchSync(session, { filter: this.#filter.stored, since, waitMs, signal });
    return wentBackwards(since, sync.next_batch) ? this.#afterRollback(signal) : { sync, since };
  }

  async fresh(signal: AbortSignal): Promise<Answer> {
    const { since } = this.room.position;
    try {
      const answer = await this.#uncached(since, signal);
      return wentBackwards(since, answer.sync.next_batch) ? await this.#afterRollback(signal) : answer;
    } catch (error) {
      if (!(error instanceof Rejection) || error.status !== 400 || since === undefined) throw error;
      this.options.log.warn({ err: error }, "the homeserver refused the sync token; reading the room without it");
      return this.#uncached(undefined, signal);
    }
  }

  /** As `fresh`, for the start and after a failure, when the homeserver may have been restored or lost the filter. */
  async resume(signal: AbortSignal): Promise<Answer> {
    this.#filter = undefined;
    const differs = await historyDiffers(this.options.session, this.room.position, signal);
    return differs ? this.#afterRollback(signal) : this.fresh(signal);
  }

  /** The invitation to a successor must end the long poll. */
  get #rooms(): string[] {
    const { roomId, successor } = this.room.state;
    return successor ? [roomId, successor.roomId] : [roomId];
  }

  async #afterRollback(signal: AbortSignal): Promise<Answer> {
    this.options.log.warn("the homeserver has gone back in time; reading the room without the sync token");
    this.#filter = undefined;
    return { ...(await this.#uncached(undefined, signal)), rolledBack: true };
  }

  /** A filter that was never used before is in no cache. */
  async #uncached(since: string | undefined, signal: AbortSignal): Promise<Answer> {
    const filter = JSON.stringify(filterFor(this.#rooms, randomUUID()));
    const askedAt = Date.now();
    const sync = await fetchSync(this.options.session, { filter, since, waitMs: 0, signal });
    const gaveUp = sync.next_batch === since && Date.now() - askedAt >= WORKER_PATIENCE_MS;
    return { sync, since, completeAt: gaveUp ? undefined : askedAt };
  }
}
