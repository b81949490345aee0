import {
  Attachment,
  CollectStrategy,
  DecryptionSettings,
  DeviceLists,
  EncryptedAttachment,
  RoomId,
  TrustRequirement,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import type { Sync } from "../receive/timeline.js";
import type { RoomState } from "../room/room-state.js";
import { type Content, readEvent, type WireEvent } from "../wire.js";
import { type Published, storedDevice } from "./device.js";
import { type EngineParts, KeyExchange, userIds } from "./key-exchange.js";
import type { KeyringOptions } from "./keyring-options.js";
import { type Origin, Origins } from "./origins.js";
import { publishDevice } from "./publishing.js";
import { readKeyMessages } from "./recovery/key-messages.js";
import { KeyMirror } from "./recovery/key-mirror.js";
import { Repairs } from "./recovery/repairs.js";
import { Sharing } from "./sharing.js";
import { openMachine } from "./storage/machine.js";

/** All encryption, done by matrix-sdk-crypto. Each method saves the keys it changed before it returns. */
export class Engine {
  readonly #sharing: Sharing;
  readonly #repairs: Repairs;
  readonly #origins: Origins;
  /** What the last sync that was absorbed said of the published keys. */
  #keyCounts = "";

  constructor(
    private readonly options: KeyringOptions,
    private readonly parts: EngineParts,
    private readonly mirror: KeyMirror,
  ) {
    this.#sharing = new Sharing(parts.machine, parts.keys, parts.exchange);
    this.#repairs = new Repairs(options, parts, this.#sharing);
    this.#origins = new Origins(parts);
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
      this.parts.machine.receiveSyncChanges(
        JSON.stringify(events),
        lists,
        new Map(Object.entries(counts)),
        unused && new Set(unused),
      ),
    );
    if (changed.length > 0) this.#origins.forget();
    const messages = readKeyMessages(processed).filter(({ sender }) => room.readers.includes(sender));
    this.#repairs.note(messages);
    await this.mirror.note(room.roomId, messages);
    await this.parts.keys.save("durably", () => this.mirror.write());
    this.#keyCounts = keyCounts;
  }

  /** Each user's devices are fetched afresh before they are next trusted or sent a key. */
  async doubtDeviceLists(): Promise<void> {
    await this.#sharing.change(() => this.parts.machine.markAllTrackedUsersAsDirty());
    this.#origins.forget();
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
      if (!this.parts.exchange.closed) throw error;
    }
  }

  /** Resolves to nothing if the event cannot be decrypted, for now or for good. */
  async decrypt(roomId: string, sealed: WireEvent): Promise<{ event: WireEvent; origin: Origin } | undefined> {
    const settings = new DecryptionSettings(TrustRequirement.Untrusted);
    const opened = await this.parts.machine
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
    const origin = await this.#origins.of(sealed.sender, opened.senderCurve25519Key, opened.senderClaimedEd25519Key);
    return { event, origin };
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
    this.parts.exchange.close();
    this.parts.keys.close();
  }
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
  return new Engine(options, parts, mirror);
}
