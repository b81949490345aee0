import { setFlagsFromString } from "node:v8";
import {
  Attachment,
  CollectStrategy,
  DecryptionSettings,
  DeviceId,
  DeviceLists,
  EncryptedAttachment,
  getVersions,
  initAsync,
  OlmMachine,
  RoomId,
  StoreHandle,
  TrustRequirement,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { isStorageFault } from "../../store/database.js";
import type { Store } from "../../store/store.js";
import type { Sync } from "../receive/timeline.js";
import type { RoomState } from "../room/room-state.js";
import type { Content } from "../wire.js";
import { readEvent, type WireEvent } from "../wire.js";
import { NEW_LOGIN, type Published, rememberDevice, storedDevice, UnusableKeys } from "./device.js";
import { KeyExchange, userIds } from "./key-exchange.js";
import { KeyStore } from "./key-store.js";
import type { KeyringOptions } from "./keyring-options.js";
import { publishDevice } from "./publishing.js";
import { readKeyMessages } from "./recovery/key-messages.js";
import { KeyMirror } from "./recovery/key-mirror.js";
import { Repairs } from "./recovery/repairs.js";
import { Sharing } from "./sharing.js";

/** What is known of the device that made a message's key. `wrong-sender`: it is not one of the sender's. */
export type Origin = "cross-signed" | "not-cross-signed" | "wrong-sender";

/** All encryption, done by matrix-sdk-crypto. Each method saves the keys it changed before it returns. */
export class Engine {
  readonly #sharing: Sharing;
  readonly #repairs: Repairs;
  /** By sender and device key, until a sync says that devices changed. */
  readonly #origins = new Map<string, Origin>();
  #keyCounts = "";

  constructor(
    private readonly options: KeyringOptions,
    private readonly machine: OlmMachine,
    private readonly keys: KeyStore,
    private readonly exchange: KeyExchange,
    private readonly mirror: KeyMirror,
  ) {
    this.#sharing = new Sharing(machine, keys, exchange);
    this.#repairs = new Repairs(options, { machine, keys, exchange }, this.#sharing);
  }

  async absorb(sync: Sync, room: RoomState): Promise<void> {
    const events = sync.to_device?.events ?? [];
    const { changed = [], left = [] } = sync.device_lists ?? {};
    const { device_one_time_keys_count: counts = {}, device_unused_fallback_key_types: unused } = sync;
    const keyCounts = JSON.stringify([counts, unused]);
    // Most syncs bring nothing for the engine, which would still spend 10 ms rewriting the account.
    if (events.length + changed.length + left.length === 0 && keyCounts === this.#keyCounts) return;
    const lists = new DeviceLists(userIds(changed), userIds(left));
    const processed = await this.#sharing.change(() =>
      this.machine.receiveSyncChanges(
        JSON.stringify(events),
        lists,
        new Map(Object.entries(counts)),
        unused && new Set(unused),
      ),
    );
    if (changed.length > 0) this.#origins.clear();
    const messages = readKeyMessages(processed).filter(({ sender }) => room.readers.includes(sender));
    this.#repairs.note(messages);
    await this.mirror.note(room.roomId, messages);
    await this.keys.save("durably", () => this.mirror.write());
    this.#keyCounts = keyCounts;
  }

  /** Each user's devices are fetched afresh before they are next trusted or sent a key. */
  async doubtDeviceLists(): Promise<void> {
    await this.#sharing.change(() => this.machine.markAllTrackedUsersAsDirty());
    this.#origins.clear();
  }

  /** Makes the repairs that a restore has left owing. */
  recover(): Promise<void> {
    return this.#repairs.makeOwed();
  }

  async tend(room: RoomState): Promise<void> {
    try {
      await this.#repairs.mendSessions();
      await this.#sharing.prepare(room);
      await this.mirror.upload();
    } catch (error) {
      if (!this.exchange.closed) throw error;
    }
  }

  /** Resolves to nothing if the event cannot be decrypted, for now or for good. */
  async decrypt(roomId: string, sealed: WireEvent): Promise<{ event: WireEvent; origin: Origin } | undefined> {
    const settings = new DecryptionSettings(TrustRequirement.Untrusted);
    const opened = await this.machine
      .decryptRoomEvent(JSON.stringify(sealed), new RoomId(roomId), settings)
      .catch((error: unknown) => {
        this.options.log.debug(
          { eventId: sealed.event_id, cause: Object(error).description },
          "could not decrypt an event",
        );
        return undefined;
      });
    const inner = opened && readEvent(JSON.parse(opened.event));
    if (!opened || !inner) return undefined;
    const event = { ...sealed, type: inner.type, content: inner.content };
    return {
      event,
      origin: await this.#originOf(sealed.sender, opened.senderCurve25519Key, opened.senderClaimedEd25519Key),
    };
  }

  encrypt(room: RoomState, content: Content): Promise<Content> {
    return this.#sharing.encrypt(room, content);
  }

  /** Under a key of its own, which only this user's devices get. */
  encryptFor(userId: string, crossSignedOnly: boolean, roomId: string, content: Content): Promise<Content> {
    const strategy = crossSignedOnly ? CollectStrategy.identityBasedStrategy() : CollectStrategy.allDevices();
    return this.#sharing.encryptFor(userId, strategy, roomId, content);
  }

  refuseUnreachable(userId: string, crossSignedOnly: boolean): Promise<void> {
    return this.#sharing.refuseUnreachable(userId, crossSignedOnly);
  }

  encryptFile(bytes: Uint8Array): { bytes: Uint8Array; key: object } {
    const sealed = Attachment.encrypt(bytes);
    const result = { bytes: sealed.encryptedData, key: JSON.parse(sealed.mediaEncryptionInfo ?? "{}") as object };
    sealed.free();
    return result;
  }

  decryptFile(bytes: Uint8Array, key: object): Uint8Array | undefined {
    try {
      return Attachment.decrypt(new EncryptedAttachment(bytes, JSON.stringify(key)));
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.exchange.close();
    this.keys.close();
  }

  /** The engine decrypts for any claimed sender, so the key's maker is looked for among the sender's devices. */
  async #originOf(sender: string, curve25519: string, ed25519: string | undefined): Promise<Origin> {
    const cacheKey = `${sender} ${curve25519} ${ed25519}`;
    const known = this.#origins.get(cacheKey);
    if (known) return known;
    await this.exchange.lookUp(sender);
    const device = (await this.machine.getUserDevices(new UserId(sender), 0))
      .devices()
      .find((one) => one.curve25519Key?.toBase64() === curve25519 && one.ed25519Key?.toBase64() === ed25519);
    if (!device) return "wrong-sender";
    const origin = device.isCrossSignedByOwner() ? "cross-signed" : "not-cross-signed";
    this.#origins.set(cacheKey, origin);
    return origin;
  }
}

/** Opens the engine's store in memory, with the stored keys or, without `restore`, with new ones. Writes nothing. */
export async function loadMachine(
  store: Store,
  userId: string,
  deviceId: string,
  restore: boolean,
): Promise<{ machine: OlmMachine; keys: KeyStore }> {
  // The optimising compiler would spend seconds of CPU and tens of megabytes to save a millisecond a message.
  setFlagsFromString("--liftoff-only");
  await initAsync();
  const { matrix_sdk_crypto, git_sha } = getVersions();
  const keys = new KeyStore(store, `${matrix_sdk_crypto} ${git_sha}`);
  try {
    if (restore) await keys.restore();
    const handle = await StoreHandle.openWithKey(keys.name, store.sealer.derive("matrix keys"));
    return { machine: await OlmMachine.initFromStore(new UserId(userId), new DeviceId(deviceId), handle), keys };
  } catch (error) {
    keys.close();
    if (!restore || isStorageFault(error)) throw error;
    throw new UnusableKeys(
      `The encryption keys in the data folder cannot be opened (${error instanceof Error ? error.message : error}). ` +
        `Upgrade Steward, or restore a backup made by this release. To give those keys up, ${NEW_LOGIN}.`,
    );
  }
}

/** As `loadMachine`, and makes these the data folder's keys. */
export async function openMachine(
  store: Store,
  userId: string,
  deviceId: string,
  restore: boolean,
): Promise<{ machine: OlmMachine; keys: KeyStore }> {
  const { machine, keys } = await loadMachine(store, userId, deviceId, restore);
  machine.roomKeyRequestsEnabled = false;
  machine.roomKeyForwardingEnabled = false;
  await keys.save("durably", () =>
    rememberDevice(store, { userId, deviceId, ed25519: machine.identityKeys.ed25519.toBase64() }),
  );
  return { machine, keys };
}

/** Resolves once the device's keys are published and, where the homeserver allows, cross-signed. */
export async function openEngine(options: KeyringOptions, published: Published): Promise<Engine> {
  const { session, store } = options;
  const { userId, deviceId = "" } = session;
  const isKnown = storedDevice(session, store) !== undefined;
  const { machine, keys } = await openMachine(store, userId, deviceId, isKnown);
  const exchange = new KeyExchange(options, machine, keys);
  const parts = { machine, keys, exchange };
  const mirror = new KeyMirror(options, parts);
  try {
    // Syncs made while the engine was not loaded may have told of changed devices.
    await machine.markAllTrackedUsersAsDirty();
    if (isKnown) await mirror.compare();
    await publishDevice(options, parts, published);
  } catch (error) {
    keys.close();
    throw error;
  }
  return new Engine(options, machine, keys, exchange, mirror);
}
