import {
  type CollectStrategy,
  EncryptionSettings,
  HistoryVisibility,
  type OlmMachine,
  RoomId,
  type ToDeviceRequest,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { OneAtATime } from "../../concurrency/queues.js";
import { Undeliverable } from "../requests/problems.js";
import type { RoomState } from "../room/room-state.js";
import type { Content } from "../wire.js";
import { type KeyExchange, userIds } from "./key-exchange.js";
import type { KeyStore } from "./storage/key-store.js";

const HOUR_MS = 3_600_000;
const WEEK_MS = 7 * 24 * HOUR_MS;
/** The engine fails for good if it is made to use a key past its time, so one is given up this much earlier. */
const MARGIN_MS = 60_000;
/** How often a device that could not be sent the key is thought of again. */
const RECHECK_MS = 20_000;

/** It tells clients whether they may pass a key on to those whom they invite. */
const VISIBILITIES = new Map<unknown, HistoryVisibility>([
  ["joined", HistoryVisibility.Joined],
  ["invited", HistoryVisibility.Invited],
  ["world_readable", HistoryVisibility.WorldReadable],
]);

function within(value: unknown, least: number, most: number, otherwise: number): bigint {
  return BigInt(Number.isSafeInteger(value) ? Math.min(Math.max(Number(value), least), most) : otherwise);
}

function settingsOf(room: RoomState): EncryptionSettings {
  const { rotation_period_ms, rotation_period_msgs } = room.content("m.room.encryption");
  const settings = new EncryptionSettings();
  settings.rotationPeriod = within(rotation_period_ms, HOUR_MS, WEEK_MS, WEEK_MS) * 1000n;
  settings.rotationPeriodMessages = within(rotation_period_msgs, 1, 10_000, 100);
  settings.historyVisibility = VISIBILITIES.get(room.historyVisibility) ?? HistoryVisibility.Shared;
  return settings;
}

/**
 * A key lasts only while these stay the same. The engine replaces one when a device that it sent it to has gone, but
 * a member may also have had it from whoever invited them.
 */
function termsOf(room: RoomState): string {
  return JSON.stringify([room.content("m.room.encryption"), room.departures]);
}

/** How long a room's key is sure to last. Asking the engine that would slow every message. */
interface Lease {
  terms: string;
  messagesLeft: number;
  since: number;
  until: number;
  /** The devices that have been sent the key, by `addressOf`. */
  holders: Set<string>;
}

function newLease(room: RoomState): Lease {
  const { rotationPeriod, rotationPeriodMessages } = settingsOf(room);
  const since = Date.now();
  const until = since + Number(rotationPeriod / 1000n) - MARGIN_MS;
  return { terms: termsOf(room), messagesLeft: Number(rotationPeriodMessages), since, until, holders: new Set() };
}

const holds = (lease: Lease | undefined): lease is Lease =>
  lease !== undefined && lease.messagesLeft > 0 && lease.since <= Date.now() && Date.now() < lease.until;

interface Recipient {
  userId: string;
  deviceId: string;
}

const addressOf = ({ userId, deviceId }: Recipient): string => `${userId} ${deviceId}`;

/** The devices to which a request carries a key. One that says why a key is withheld has none. */
function recipientsOf(request: ToDeviceRequest): Recipient[] {
  if (request.event_type !== "m.room.encrypted") return [];
  const { messages } = JSON.parse(request.body) as { messages: Record<string, object> };
  return Object.entries(messages).flatMap(([userId, devices]) =>
    Object.keys(devices).map((deviceId) => ({ userId, deviceId })),
  );
}

/** Gets room keys to the right devices and encrypts with them. The engine needs these steps to run one at a time. */
export class Sharing {
  readonly #steps = new OneAtATime();
  #prepared: { room: RoomState; at: number; deviceQueries: number } | undefined;
  /** By room, for the keys that this run started. */
  readonly #leases = new Map<string, Lease>();

  constructor(
    private readonly machine: OlmMachine,
    private readonly keys: KeyStore,
    private readonly exchange: KeyExchange,
  ) {}

  /** Runs a change to devices or sessions. Amid a share, the engine would stall, waiting for a key query. */
  change<T>(work: () => Promise<T>): Promise<T> {
    return this.#steps.run(() => {
      this.#prepared = undefined;
      return work();
    });
  }

  /** As `change`, and the next message to each room is under a new key, which every device is sent. */
  changeAndRekey(work: () => Promise<void>): Promise<void> {
    return this.change(() => {
      this.#leases.clear();
      return work();
    });
  }

  /** Does ahead of time what the next message would wait for. */
  prepare(room: RoomState): Promise<void> {
    return this.#steps.run(async () => {
      if (!this.#isReady(room, RECHECK_MS)) await this.#prepare(room);
    });
  }

  encrypt(room: RoomState, content: Content): Promise<Content> {
    return this.#steps.run(async () => {
      if (!this.#isReady(room)) await this.#prepare(room);
      const lease = this.#leases.get(room.roomId);
      if (lease) lease.messagesLeft--;
      return this.#seal(room.roomId, content);
    });
  }

  encryptFor(userId: string, strategy: CollectStrategy, roomId: string, content: Content): Promise<Content> {
    return this.#steps.run(async () => {
      const settings = new EncryptionSettings();
      settings.sharingStrategy = strategy;
      settings.historyVisibility = HistoryVisibility.Invited;
      await this.exchange.flush();
      await this.machine.invalidateGroupSession(new RoomId(roomId));
      const requests = await this.#keyRequests(roomId, [userId], settings);
      for (const request of requests) await this.exchange.send(request);
      if (!requests.flatMap(recipientsOf).some((recipient) => recipient.userId === userId)) {
        throw new Undeliverable(`No device of ${userId} could be given the key. Open your client, then try again.`);
      }
      return this.#seal(roomId, content);
    });
  }

  /** Fetches the user's devices afresh, and throws if a secret could reach none of them. */
  refuseUnreachable(userId: string, crossSignedOnly: boolean): Promise<void> {
    return this.#steps.run(async () => {
      await this.machine.updateTrackedUsers(userIds([userId]));
      await this.exchange.flush();
      await this.exchange.lookUp(userId);
      const devices = (await this.machine.getUserDevices(new UserId(userId), 0)).devices();
      if (devices.length === 0) {
        throw new Undeliverable(
          `${userId} has no device that can decrypt. Log in with a client that supports encryption.`,
        );
      }
      if (!crossSignedOnly) return;
      const own = await this.machine.getDevice(this.machine.userId, this.machine.deviceId, 0);
      if (!own?.isCrossSignedByOwner()) {
        throw new Undeliverable("The bot's own device is not cross-signed. `matrix-steward doctor` names the fix.");
      }
      if (!devices.some((device) => device.isCrossSignedByOwner())) {
        throw new Undeliverable(`${userId} has no cross-signed device. Verify this session in your client.`);
      }
    });
  }

  /** To the engine, a key from before the clock was set back has expired. */
  #isReady(room: RoomState, maxAgeMs = Infinity): boolean {
    if (this.#prepared?.room !== room || this.#prepared.deviceQueries !== this.exchange.deviceQueries) return false;
    const age = Date.now() - this.#prepared.at;
    return !room.encrypted || (age >= 0 && age < maxAgeMs && holds(this.#leases.get(room.roomId)));
  }

  async #prepare(room: RoomState): Promise<void> {
    const { readers, encrypted } = room;
    this.#prepared = undefined;
    if (encrypted) await this.machine.updateTrackedUsers(userIds(readers));
    await this.exchange.flush();
    const { deviceQueries } = this.exchange;
    if (encrypted) await this.#share(room);
    this.#prepared = { room, at: Date.now(), deviceQueries };
  }

  /**
   * No device is sent a key twice. The engine would do that for one that starts an Olm session, and matrix-nio then
   * keeps only the second copy, which cannot open earlier messages. So a new key takes its place.
   */
  async #share(room: RoomState): Promise<void> {
    const keyRequests = () => this.#keyRequests(room.roomId, room.readers, settingsOf(room));
    let lease = await this.#currentLease(room);
    let requests = await keyRequests();
    if (requests.flatMap(recipientsOf).some((recipient) => lease.holders.has(addressOf(recipient)))) {
      lease = await this.#replaceKey(room);
      requests = await keyRequests();
    }
    for (const request of requests) {
      await this.exchange.send(request);
      for (const recipient of recipientsOf(request)) lease.holders.add(addressOf(recipient));
    }
  }

  /** A power cut or a restored backup can wind the stored ratchet back, so each run starts a new one. */
  async #currentLease(room: RoomState): Promise<Lease> {
    const lease = this.#leases.get(room.roomId);
    return holds(lease) && lease.terms === termsOf(room) ? lease : this.#replaceKey(room);
  }

  async #replaceKey(room: RoomState): Promise<Lease> {
    await this.machine.invalidateGroupSession(new RoomId(room.roomId));
    const lease = newLease(room);
    this.#leases.set(room.roomId, lease);
    return lease;
  }

  /** There are none unless a device lacks the current key, or the key is due to be replaced. */
  async #keyRequests(
    roomId: string,
    users: readonly string[],
    settings: EncryptionSettings,
  ): Promise<ToDeviceRequest[]> {
    const self = this.machine.userId.toString();
    const others = users.filter((user) => user !== self);
    const claim = await this.machine.getMissingSessions(userIds(others));
    if (claim) {
      await this.exchange.send(claim);
      // Where the engine has replaced a broken session, it has queued the message that says so.
      await this.exchange.flush();
    }
    return this.machine.shareRoomKey(new RoomId(roomId), userIds(others), settings);
  }

  async #seal(roomId: string, content: Content): Promise<Content> {
    const sealed = await this.machine.encryptRoomEvent(new RoomId(roomId), "m.room.message", JSON.stringify(content));
    await this.keys.save("transaction");
    return JSON.parse(sealed) as Content;
  }
}
