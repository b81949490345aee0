import { setImmediate as nextTurn } from "node:timers/promises";
import { type AdminRoom, notInRoom } from "../admin-room.js";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { MatrixProblem, Rejection } from "../problems.js";
import { backOff, mayPass, pause } from "../retry.js";
import { fetchJoinedRoom } from "../room-state.js";
import { Intake } from "./intake.js";
import { reportMissingKeys } from "./missing-keys.js";
import { changesState, fetchSync, filterFor, newEvents, type Sync, storeFilter } from "./timeline.js";
import { followUpgrade } from "./upgrade.js";

const LONG_POLL_MS = 30_000;

/** The sync loop. A round that fails at any point commits nothing, and is made again from the same token. */
export class Receiver {
  lastSyncAt = 0;
  /** The last round failed, so the room may hold events that the inbox lacks. */
  deaf = false;
  readonly #intake: Intake;
  readonly #stopping = new AbortController();
  #loop: Promise<void> = Promise.resolve();
  /** Whether keys may have come since the held events were last tried. */
  #newKeys = true;
  #filter: { inline: string; stored: string } | undefined;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
  ) {
    this.#intake = new Intake(options, keyring);
  }

  /** Catches up with the room, then goes on in the background. */
  async start(): Promise<void> {
    const visited = new Set<string>();
    while (!visited.has(this.room.state.roomId)) {
      visited.add(this.room.state.roomId);
      await this.#round(0);
    }
    this.#loop = this.#run();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#loop;
  }

  async #run(): Promise<void> {
    const { store, log, onFatal } = this.options;
    const { signal } = this.#stopping;
    let failures = 0;
    while (!signal.aborted) {
      try {
        const untilReport = reportMissingKeys(store, this.room.state.roomId, Date.now());
        await this.#round(failures > 0 ? 0 : Math.min(untilReport, LONG_POLL_MS));
        this.deaf = false;
        if (failures > 0) {
          log.info({ failures }, "sync works again");
          this.options.onEvents();
        }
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

  async #round(waitMs: number): Promise<void> {
    const { options, room, keyring } = this;
    const { session } = options;
    const { signal } = this.#stopping;
    const { roomId } = room.state;
    const { sync, since } = await this.#sync(waitMs);
    const joined = sync.rooms?.join?.[roomId];
    const stale = joined ? changesState(joined) : sync.rooms?.leave?.[roomId] !== undefined;
    const state = stale ? await fetchJoinedRoom(session, roomId, room.state.encrypted) : room.state;
    if (!state) throw notInRoom(session.userId, roomId);

    if (sync.to_device?.events.length) this.#newKeys = true;
    await keyring.absorb(sync, state);
    const events = await newEvents(session, { roomId, since, signal }, joined?.timeline);
    const unhandled = this.lastSyncAt === 0 ? this.#intake.withoutHandled(events) : events;
    const batch = await this.#intake.read(state, unhandled, this.#newKeys);
    let grew = false;
    room.advance({ ...room.position, since: sync.next_batch }, state, () => {
      grew = this.#intake.write(batch);
    });
    this.#newKeys = false;
    this.lastSyncAt = Date.now();
    if (grew) {
      options.onEvents();
      // The homeserver works through requests in order, so a command's call should reach it before the next sync.
      await nextTurn();
    }
    keyring.tend(state);
    if (await followUpgrade(options, room, since)) options.onEvents();
  }

  async #sync(waitMs: number): Promise<{ sync: Sync; since: string | undefined }> {
    const { session, log } = this.options;
    const { state, position } = this.room;
    // The invitation to a successor must end the long poll.
    const rooms = state.successor ? [state.roomId, state.successor.roomId] : [state.roomId];
    const { signal } = this.#stopping;
    const inline = JSON.stringify(filterFor(rooms));
    // A sync that does not wait comes at the start or after a failure, when the server may have lost the stored filter.
    if (waitMs === 0) this.#filter = undefined;
    else if (this.#filter?.inline !== inline)
      this.#filter = { inline, stored: await storeFilter(session, filterFor(rooms), signal) };
    const request = { filter: this.#filter?.stored ?? inline, since: position.since, waitMs, signal };
    try {
      return { sync: await fetchSync(session, request), since: position.since };
    } catch (error) {
      if (
        !(error instanceof Rejection) ||
        error.status !== 400 ||
        position.since === undefined ||
        request.filter !== inline
      )
        throw error;
      log.warn({ err: error }, "the homeserver refused the sync token; starting from the bot's last event");
      return { sync: await fetchSync(session, { ...request, since: undefined, waitMs: 0 }), since: undefined };
    }
  }
}
