import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { owe } from "../crypto/recovery/pending-repairs.js";
import { MatrixProblem } from "../requests/problems.js";
import { backOff, mayPass, pause } from "../requests/retry.js";
import { type AdminRoom, notInRoom, type Position } from "../room/admin-room.js";
import { fetchJoinedRoom, type RoomState } from "../room/room-state.js";
import type { WireEvent } from "../wire.js";
import { Intake } from "./intake.js";
import { awaitsKey, reportMissingKeys } from "./missing-keys.js";
import { PollLength } from "./poll-length.js";
import { findLostLife, type LostLife, recordLostLife } from "./restore.js";
import { afterReading, reportRollback } from "./rollback.js";
import { type Answer, SyncSource } from "./sync-source.js";
import { changesState, newEvents, type Sync } from "./timeline.js";
import { followUpgrade } from "./upgrade.js";

const KEY_POLL_MS = 1_000;
/** How long it counts as known that the room is read to its end. */
const CURRENT_MS = 3_000;

/** The sync loop. A round that fails at any point commits nothing, and is made again from the same token. */
export class Receiver {
  lastSyncAt = 0;
  /** The last round failed, so the room may hold events that the inbox lacks. */
  deaf = false;
  readonly #intake: Intake;
  readonly #source: SyncSource;
  readonly #pollLength = new PollLength();
  readonly #stopping = new AbortController();
  #polling: AbortController | undefined;
  #loop: Promise<void> = Promise.resolve();
  #starting = true;
  /** Whether keys may have come since the held events were last tried. */
  #newKeys = true;
  /** The time up to which the inbox has the whole room, and when, on the steady clock, that was found. */
  #complete: { upTo: number; foundAt: number } | undefined;
  /** What a caller of `isReadUpTo` is waiting for. */
  #wanted: "the end" | "a key" | undefined;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
  ) {
    this.#intake = new Intake(options, keyring);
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
        if (failures % 12 === 1)
          log[mayPass(error) ? "warn" : "error"]({ err: error, failures }, "sync failed; retrying");
        await pause(backOff(failures, error), signal);
      }
    }
  }

  /** Resolves to nothing if a long poll was broken off. */
  async #ask(wanted: "the end" | "a key" | undefined): Promise<Answer | undefined> {
    const { signal } = this.#stopping;
    const untilReport = reportMissingKeys(this.options.store, this.room.state.roomId, Date.now());
    if (this.deaf) return this.#source.resume(signal);
    if (wanted === "the end" || !this.#complete) return this.#source.fresh(signal);
    if (wanted === "a key") return this.#source.poll(KEY_POLL_MS, signal);
    const polling = new AbortController();
    this.#polling = polling;
    const askedAt = performance.now();
    return this.#source.poll(Math.min(untilReport, this.#pollLength.ms), polling.signal).catch((error: unknown) => {
      if (polling.signal.aborted) return undefined;
      if (this.#pollLength.cutAfter(performance.now() - askedAt))
        this.options.log.warn({ pollMs: this.#pollLength.ms }, "a proxy cuts long polls short; making them shorter");
      throw error;
    });
  }

  async #take(answer: Answer): Promise<void> {
    const { options, room, keyring } = this;
    const { session, store } = options;
    const { sync, since, completeAt, rolledBack } = answer;
    const { roomId, lastRead } = room.position;
    const state = await this.#stateAfter(sync);
    if (sync.to_device?.events.length) this.#newKeys = true;
    await keyring.absorb(sync, state);
    if (since === undefined) await keyring.doubtDeviceLists();
    const start = { roomId, since, readUntil: lastRead?.sentAt, signal: this.#stopping.signal };
    const events = await newEvents(session, start, sync.rooms?.join?.[roomId]?.timeline);
    const lostLife = this.#starting ? this.#findLostLife(answer, events) : undefined;
    const unhandled = events.filter((event) => !lostLife?.handled.has(event));
    const batch = await this.#intake.read(state, unhandled, this.#newKeys);

    let grew = false;
    room.advance(this.#positionAfter(answer, state, events), state, () => {
      if (lostLife) recordLostLife(store, roomId, lostLife);
      if (rolledBack) reportRollback(store.outbox, roomId);
      if (rolledBack) owe(store, "published-keys");
      // A homeserver that was restored with it shows no lost life, but the operators' devices have moved on.
      if (this.#starting && store.auditCheck.isBackup()) owe(store, "sessions", "published-keys");
      grew = this.#intake.write(batch);
    });
    this.#newKeys = false;
    this.lastSyncAt = Date.now();
    if (grew) {
      options.onEvents();
      // The homeserver works through requests in order, so a command's call should reach it before the next sync.
      await nextTurn();
    }
    await keyring.recover();
    keyring.tend(state);
    if (await followUpgrade(options, room)) {
      this.#complete = undefined;
      options.onEvents();
    } else if (completeAt !== undefined) this.#complete = { upTo: completeAt, foundAt: performance.now() };
  }

  async #stateAfter(sync: Sync): Promise<RoomState> {
    const { session } = this.options;
    const known = this.room.state;
    const joined = sync.rooms?.join?.[known.roomId];
    const stale = joined ? changesState(joined, known) : sync.rooms?.leave?.[known.roomId] !== undefined;
    const state = stale ? await fetchJoinedRoom(session, known.roomId, known.encrypted) : known;
    if (!state) throw notInRoom(session.userId, known.roomId);
    return state;
  }

  #findLostLife({ since }: Answer, events: WireEvent[]): LostLife | undefined {
    const { store, session, log } = this.options;
    // Without a token, the first event is the bot's own that marks the end of history.
    const lostLife = findLostLife(store, session.userId, since === undefined ? events.slice(1) : events);
    if (!lostLife) return undefined;
    const skipped = lostLife.handled.size;
    log.warn({ skipped }, "the database is older than the bot's last reply; not running earlier events again");
    return lostLife;
  }

  #positionAfter({ sync, since }: Answer, state: RoomState, events: WireEvent[]): Position {
    const { position } = this.room;
    const lastRead = afterReading(since === undefined ? undefined : position.lastRead, events);
    const isKnownUpgrade = since !== undefined && position.beforeUpgrade !== undefined;
    const beforeUpgrade = isKnownUpgrade ? position.beforeUpgrade : { since };
    return { ...position, since: sync.next_batch, lastRead, beforeUpgrade: state.successor && beforeUpgrade };
  }
}
