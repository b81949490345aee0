import { z } from "zod";
import { OneAtATime } from "../../../concurrency/queues.js";
import { endpoint } from "../../requests/http.js";
import { unlessRejected } from "../../requests/problems.js";
import type { EngineParts } from "../key-exchange.js";
import type { KeyringOptions } from "../keyring-options.js";
import type { KeyMessage } from "./key-messages.js";
import { owe } from "./pending-repairs.js";

const ACCOUNT_DATA = "app.matrix-steward.keys";
const SETTING = "matrix.keys.inUse";
const MOST_KEYS = 50;

/** A room key as the engine exports it, with more fields than these. */
interface RoomKey {
  room_id: string;
  sender_key: string;
  session_id: string;
}

interface Mirrored {
  generation: number;
  roomKeys: RoomKey[];
}

/**
 * Keeps in the bot's account data, sealed, what a restored database needs and cannot hold: how far the Olm sessions
 * have come, and the room key that each operator's device is using. Clients send a key once, and go on using it.
 * Matrix's own key backup would not do: the homeserver could add keys to that, and so forge commands.
 */
export class KeyMirror {
  #roomKeys: RoomKey[];
  #uploaded: number | undefined;
  readonly #uploads = new OneAtATime();

  constructor(
    private readonly options: KeyringOptions,
    private readonly parts: EngineParts,
  ) {
    const { settings, sealer } = options.store;
    const sealed = settings.get<string>(SETTING);
    this.#roomKeys = sealed === undefined ? [] : sealer.open<RoomKey[]>(sealed);
  }

  /** If the homeserver's copy is ahead, the database was restored: takes its keys, and notes the repairs. */
  async compare(): Promise<void> {
    const { store, log } = this.options;
    const { machine, keys } = this.parts;
    const mirrored = await this.#download();
    this.#uploaded = mirrored?.generation;
    if (!mirrored || mirrored.generation <= keys.generation) return;
    log.warn({ roomKeys: mirrored.roomKeys.length }, "keys changed hands after this database was copied");
    await machine.importExportedRoomKeys(JSON.stringify(mirrored.roomKeys), () => {});
    this.#roomKeys = mirrored.roomKeys;
    await keys.save("durably", () => {
      keys.generation = mirrored.generation;
      owe(store, "sessions", "published-keys");
      this.write();
    });
  }

  /** Each new key for this room takes the place of its device's last one. */
  async note(roomId: string, messages: readonly KeyMessage[]): Promise<void> {
    const sessionIds = messages.flatMap((message) => (message.kind === "room-key" ? message.sessionId : []));
    if (sessionIds.length === 0) return;
    const json = await this.parts.machine.exportRoomKeys(({ sessionId }) => sessionIds.includes(sessionId));
    const arrived = (JSON.parse(json) as RoomKey[])
      .filter((key) => key.room_id === roomId)
      .sort((a, b) => sessionIds.indexOf(a.session_id) - sessionIds.indexOf(b.session_id));
    const all = [...this.#roomKeys, ...arrived];
    const newest = all.filter((key) => all.findLast((other) => other.sender_key === key.sender_key) === key);
    this.#roomKeys = newest.slice(-MOST_KEYS);
  }

  /** Call it inside the transaction that saves the keys. */
  write(): void {
    const { settings, sealer } = this.options.store;
    settings.set(SETTING, sealer.seal(this.#roomKeys));
  }

  /** Makes no request unless an Olm session has changed, as it does with each key that is sent or received. */
  upload(): Promise<void> {
    return this.#uploads.run(() => this.#upload());
  }

  get #path(): string {
    return endpoint`/user/${this.options.session.userId}/account_data/${ACCOUNT_DATA}`;
  }

  async #upload(): Promise<void> {
    const { keys, exchange } = this.parts;
    if (exchange.closed || keys.generation === this.#uploaded) return;
    const { generation } = keys;
    const sealed = this.options.store.sealer.seal({ generation, roomKeys: this.#roomKeys } satisfies Mirrored);
    await exchange.post(this.#path, JSON.stringify({ sealed }), "PUT").catch(unlessRejected);
    this.#uploaded = generation;
  }

  async #download(): Promise<Mirrored | undefined> {
    const { session, store } = this.options;
    const answer = await session.call({ method: "GET", path: this.#path }).catch(unlessRejected);
    try {
      return store.sealer.open<Mirrored>(z.object({ sealed: z.string() }).parse(answer).sealed);
    } catch {
      // There is none, or another seal key made it.
      return undefined;
    }
  }
}
