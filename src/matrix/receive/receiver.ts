import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import type { HeadStart } from "../head-start.js";
import { MatrixProblem } from "../requests/problems.js";
import { backOff, isWorthLogging, mayPass, pause } from "../requests/retry.js";
import type { AdminRoom } from "../room/admin-room.js";
import { awaitsKey, reportMissingKeys } from "./missing-keys.js";
import { PollLength } from "./poll-length.js";
import { SyncRecorder } from "./sync-recorder.js";
import { type Answer, SyncSource } from "./sync-source.js";
import { followUpgrade } from "./upgrade.js";

const KEY_POLL_MS = 1_000;
/** How long it counts as known that the room is read to its end. */
const CURRENT_MS = 3_000;

/** What a caller of `isReadUpTo` is waiting for. */
type Wanted = "the end" | "a key";

/** The sync loop. A round that fails at any point commits nothing, and is made again from the same token. */
export class Receiver {
  lastSyncAt = 0;
  /** The last round failed, so the room may hold events that the inbox lacks. */
  deaf = false;
  readonly #recorder: SyncRecorder;
  readonly #source: SyncSource;
  readonly #pollLength = new PollLength();
  readonly #stopping = new AbortController();
  #polling: AbortController | undefined;
  #loop: Promise<void> = Promise.resolve();
  #starting = true;
  /** The last sync brought something that may be answered. */
  #grew = false;
  /** The time up to which the inbox has the whole room, and when, on the steady clock, that was found. */
  #complete: { upTo: number; foundAt: number } | undefined;
  #wanted: Wanted | undefined;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
    private readonly headStart: HeadStart,
  ) {
    this.#recorder = new SyncRecorder(options, room, keyring);
    this.#source = new SyncSource(options, room);
  }

  /** Catches up with the room, then goes on in the background. */
  async start(): Promise<void> {
    const visited = new Set<string>();
    while (!visited.has(this.room.state.roomId) || !this.#complete) {
      visited.add(this.room.state.roomId);
      await this.#take(await this.#source.resume(this.#stopping.signal));
    }
    this.#starting = false;
    this.#loop = this.#run();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#polling?.abort();
    await this.#loop;
  }

  /** A quiet long poll proves nothing, as it may be hanging: it is broken off for a sync that answers at once. */
  isReadUpTo(time: number): boolean {
    const complete = this.deaf ? undefined : this.#complete;
    const isCurrent = complete && complete.upTo >= time && performance.now() - complete.foundAt < CURRENT_MS;
    if (isCurrent && !awaitsKey(this.options.store, Date.now())) return true;
    if (!isCurrent) this.#wanted = "the end";
    this.#wanted ??= "a key";
    this.#polling?.abort();
    return false;
  }

  async #run(): Promise<void> {
    const { log, onFatal, onEvents } = this.options;
    const { signal } = this.#stopping;
    let failures = 0;
    while (!signal.aborted) {
      try {
        const wanted = this.#wanted;
        this.#wanted = undefined;
        const answer = await this.#ask(wanted);
        if (answer) await this.#take(answer);
        this.deaf = false;
        if (failures > 0) log.info({ failures }, "sync works again");
        if (failures > 0 || wanted) onEvents();
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof MatrixProblem) return onFatal(error);
        this.deaf = true;
        failures++;
        const level = mayPass(error) ? "warn" : "error";
        if (isWorthLogging(failures)) log[level]({ err: error, failures }, "sync failed; retrying");
        await pause(backOff(failures, error), signal);
      }
    }
  }

  /** Resolves to nothing if a long poll was broken off. */
  async #ask(wanted: Wanted | undefined): Promise<Answer | undefined> {
    const { signal } = this.#stopping;
    const untilReport = reportMissingKeys(this.options.store, this.room.state.roomId, Date.now());
    if (this.deaf) return this.#source.resume(signal);
    if (wanted === "the end" || !this.#complete) return this.#source.fresh(signal);
    if (wanted === "a key") return this.#source.poll(KEY_POLL_MS, signal);
    return this.#longPoll(Math.min(untilReport, this.#pollLength.ms));
  }

  async #longPoll(waitMs: number): Promise<Answer | undefined> {
    const polling = new AbortController();
    this.#polling = polling;
    if (this.#grew) await this.headStart.waitForReply(polling.signal);
    this.#grew = false;
    const askedAt = performance.now();
    return this.#source.poll(waitMs, polling.signal).catch((error: unknown) => {
      if (polling.signal.aborted) return undefined;
      if (this.#pollLength.cutAfter(performance.now() - askedAt))
        this.options.log.warn({ pollMs: this.#pollLength.ms }, "a proxy cuts long polls short; making them shorter");
      throw error;
    });
  }

  async #take(answer: Answer): Promise<void> {
    const { options, room, keyring } = this;
    const { completeAt } = answer;
    this.#grew = await this.#recorder.record(answer, { atStart: this.#starting, signal: this.#stopping.signal });
    this.lastSyncAt = Date.now();
    if (this.#grew) {
      options.onEvents();
      // The homeserver works through requests in order, so a command's call should reach it before the next sync.
      await nextTurn();
    }
    await keyring.recover();
    keyring.tend(room.state);
    if (await followUpgrade(options, room)) {
      this.#complete = undefined;
      options.onEvents();
    } else if (completeAt !== undefined) this.#complete = { upTo: completeAt, foundAt: performance.now() };
  }
}
