import { randomUUID } from "node:crypto";
import { type Device, KeysClaimRequest, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import { z } from "zod";
import { endpoint, shaped } from "../../requests/http.js";
import { Rejection } from "../../requests/problems.js";
import { fetchPublished } from "../device.js";
import { type EngineParts, ONE_TIME_KEY } from "../key-exchange.js";
import type { KeyringOptions } from "../keyring-options.js";
import { publishDevice, replaceOneTimeKeys } from "../publishing.js";
import type { Sharing } from "../sharing.js";
import type { KeyMessage } from "./key-messages.js";
import { owed, type Repair, settle } from "./pending-repairs.js";

/** Each new session uses up one of the other device's one-time keys. */
const BETWEEN_MENDINGS_MS = 5 * 60_000;

const claimResponse = z.object({ one_time_keys: z.record(z.string(), z.record(z.string(), z.unknown())).default({}) });

/** Puts the Olm sessions and the published keys right, after a restore or when a device cannot be understood. */
export class Repairs {
  /** The owners of the devices whose last message could not be read, by device key. */
  readonly #broken = new Map<string, string>();
  readonly #mendedAt = new Map<string, number>();
  #isMisunderstood = false;

  constructor(
    private readonly options: KeyringOptions,
    private readonly parts: EngineParts,
    private readonly sharing: Sharing,
  ) {}

  note(messages: readonly KeyMessage[]): void {
    for (const message of messages) {
      if (message.kind === "new-session") this.#isMisunderstood = true;
      if (message.kind !== "unreadable") continue;
      const mendedAt = this.#mendedAt.get(message.senderKey) ?? 0;
      if (Date.now() - mendedAt >= BETWEEN_MENDINGS_MS) this.#broken.set(message.senderKey, message.sender);
    }
  }

  /** A broken session has swallowed room keys, in either direction. So a new one is followed by a new room key. */
  async mendSessions(): Promise<void> {
    if (this.#broken.size === 0 && !this.#isMisunderstood) return;
    await this.sharing.changeAndRekey(async () => {
      this.#isMisunderstood = false;
      const broken = new Map(this.#broken);
      const devices = await this.#devicesOf([...new Set(broken.values())]);
      const affected = devices.filter((device) => broken.has(keyOf(device)));
      await this.#startSessions(affected);
      for (const device of affected) this.#mendedAt.set(keyOf(device), Date.now());
      for (const senderKey of broken.keys()) this.#broken.delete(senderKey);
    });
  }

  async makeOwed(): Promise<void> {
    const { store } = this.options;
    if (owed(store).length === 0) return;
    await this.sharing.changeAndRekey(async () => {
      await this.#make("published-keys", () => this.#publishAfresh());
      await this.#make("sessions", () => this.#replaceSessions());
    });
  }

  async #make(repair: Repair, work: () => Promise<void>): Promise<void> {
    const { store, log } = this.options;
    if (!owed(store).includes(repair)) return;
    await work().catch((error: unknown) => {
      if (!(error instanceof Rejection)) throw error;
      log.warn({ err: error, repair }, "the homeserver refused a repair of the keys");
    });
    await this.parts.keys.save("durably", () => settle(store, repair));
  }

  async #publishAfresh(): Promise<void> {
    // A homeserver that went back in time does not say whose devices did so with it.
    await this.parts.machine.markAllTrackedUsersAsDirty();
    await publishDevice(this.options, this.parts, await fetchPublished(this.options.session));
    await replaceOneTimeKeys(this.parts);
  }

  /** A wound-back session would use its message keys a second time, and the other side has moved on from them. */
  async #replaceSessions(): Promise<void> {
    const { machine, keys } = this.parts;
    keys.dropOlmSessions();
    this.#broken.clear();
    const tracked = [...(await machine.trackedUsers())].map((user) => user.toString());
    await this.#startSessions(await this.#devicesOf(tracked.filter((user) => user !== this.options.session.userId)));
  }

  async #devicesOf(users: readonly string[]): Promise<Device[]> {
    const { machine, exchange } = this.parts;
    const devices: Device[] = [];
    for (const user of users) {
      await exchange.lookUp(user);
      devices.push(...(await machine.getUserDevices(new UserId(user), 0)).devices());
    }
    return devices;
  }

  /** Both sides write with their newest session, so an empty message on a new one moves the other side over to it. */
  async #startSessions(devices: readonly Device[]): Promise<void> {
    if (devices.length === 0) return;
    const { exchange } = this.parts;
    const wanted = await byDevice(devices, async () => ONE_TIME_KEY);
    const claim = new KeysClaimRequest(randomUUID(), JSON.stringify({ one_time_keys: wanted, timeout: 10_000 }));
    const claimed = shaped(claimResponse, await exchange.send(claim)).one_time_keys;
    const started = devices.filter(({ userId, deviceId }) => claimed[userId.toString()]?.[deviceId.toString()]);
    // The engine makes no session from a key that is badly signed.
    const dummy = (device: Device) => device.encryptToDeviceEvent("m.dummy", {}).then(JSON.parse, () => undefined);
    const messages = await byDevice(started, dummy);
    await exchange.post(endpoint`/sendToDevice/m.room.encrypted/${randomUUID()}`, JSON.stringify({ messages }), "PUT");
    this.options.log.info({ devices: started.length }, "started new Olm sessions");
  }
}

const keyOf = (device: Device): string => device.curve25519Key?.toBase64() ?? "";

/** `{ user: { device: value } }`, the shape of Matrix's requests about devices. */
async function byDevice(devices: readonly Device[], valueFor: (device: Device) => Promise<unknown>): Promise<object> {
  const users: Record<string, object> = {};
  for (const device of devices) {
    const userId = device.userId.toString();
    users[userId] = { ...users[userId], [device.deviceId.toString()]: await valueFor(device) };
  }
  return users;
}
