import type { Sync } from "../receive/timeline.js";
import { MatrixProblem, Undeliverable } from "../requests/problems.js";
import type { RoomState } from "../room/room-state.js";
import { deviceProblem, fetchPublished, storedDevice, UnusableKeys } from "./device.js";
import type { Engine } from "./engine.js";
import type { KeyringOptions } from "./keyring-options.js";

/** Loads the encryption engine when it is first needed, so that a clear-text room does not pay for it. */
export class Keyring {
  /** Called when a sync has said that someone's devices changed. */
  onDeviceChange: () => void = () => {};
  #loading: Promise<Engine> | undefined;
  #loaded: Engine | undefined;

  constructor(private readonly options: KeyringOptions) {}

  engine(): Promise<Engine> {
    this.#loading ??= this.#load().catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    });
    return this.#loading;
  }

  /** A bot in a clear-text room can go on without keys, so lacking them only fails the secret. */
  async engineForSecret(): Promise<Engine> {
    const engine = await this.engine().catch((error: unknown) => {
      throw error instanceof UnusableKeys ? new Undeliverable(error.message) : error;
    });
    await engine.recover();
    return engine;
  }

  /** Takes in a sync's keys and saves them. Call it before the sync token is stored: the server then drops them. */
  async absorb(sync: Sync, room: RoomState): Promise<void> {
    const { session, store } = this.options;
    const addressed = Boolean(sync.to_device?.events.length) && storedDevice(session, store) !== undefined;
    if (!room.encrypted && !addressed && !this.#loading) return;
    try {
      await (await this.engine()).absorb(sync, room);
      if (sync.device_lists?.changed?.length) this.onDeviceChange();
    } catch (error) {
      if (room.encrypted || !(error instanceof UnusableKeys)) throw error;
    }
  }

  /** Call it after a sync without a token, which does not say whose devices changed. Loading the engine does the same. */
  async doubtDeviceLists(): Promise<void> {
    await this.#loaded?.doubtDeviceLists();
  }

  /** Call it before anything is sent. Where the engine is not loaded, the repairs wait until it is needed. */
  async recover(): Promise<void> {
    await this.#loaded?.recover();
  }

  /** Publishes and shares keys in the background, so that the next reply does not wait for that. */
  tend(room: RoomState): void {
    this.#loaded?.tend(room).catch((error: unknown) => {
      if (!(error instanceof MatrixProblem))
        this.options.log.warn({ err: error }, "could not publish or share keys yet");
    });
  }

  async close(): Promise<void> {
    (await this.#loading?.catch(() => undefined))?.close();
  }

  async #load(): Promise<Engine> {
    const { session, store } = this.options;
    const [published, { openEngine }] = await Promise.all([fetchPublished(session), import("./engine.js")]);
    const problem = deviceProblem(session, store, published);
    if (problem) throw problem;
    this.#loaded = await openEngine(this.options, published);
    return this.#loaded;
  }
}
