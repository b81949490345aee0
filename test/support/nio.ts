import { randomUUID } from "node:crypto";
import { Client, type Json, login, path, type Session, V3 } from "./client.js";
import { type NioDevice, startNioDevice } from "./nio/device.js";
import { Operator } from "./operator.js";
import { type Reply, readReply } from "./reply.js";
import type { RoomEvent } from "./timeline.js";
import { until } from "./until.js";

/**
 * An `Operator` on a device with encryption by matrix-nio, which shares no code with the bot. In an encrypted room
 * it encrypts what it sends, reactions apart, as clients do. What it reads is decrypted, with the content as it
 * travelled kept in `wire`; what it has no key for stays `m.room.encrypted`.
 */
export class NioOperator extends Operator {
  private readonly others: NioOperator[] = [];

  constructor(
    session: Session,
    roomId: string,
    private readonly device: NioDevice,
    private readonly explain?: () => string,
  ) {
    super(session, roomId, explain);
  }

  override in(roomId: string): NioOperator {
    const operator = new NioOperator(this, roomId, { ...this.device, close() {} }, this.explain);
    this.others.push(operator);
    return operator;
  }

  /** Encrypts without sending. The key goes out at `shareKey`, which can be put off. */
  async seal(message: string | object, { roomId = this.roomId, type = "m.room.message", newKey = false } = {}) {
    const clear: Json = typeof message === "string" ? { msgtype: "m.text", body: message } : message;
    const { chunk } = await this.get(V3 + path`/rooms/${roomId}/members`);
    const present = chunk.filter((member: Json) => ["join", "invite"].includes(member.content.membership));
    const users = present.map((member: Json) => member.state_key);
    const { content, shares } = await this.device.call("encrypt", roomId, users, type, clear, newKey);
    const shareKey = async () => {
      for (const share of shares) await this.put(`${V3}/sendToDevice/m.room.encrypted/${randomUUID()}`, share);
    };
    return { content: { ...content, "m.relates_to": clear["m.relates_to"] }, shareKey };
  }

  /** Sends up to 100 texts at once, under the current key or a new one. nio uses no key for more than that. */
  async sayAll([first = "", ...rest]: string[], { newKey = false } = {}): Promise<string[]> {
    const { content, shareKey } = await this.seal(first, { newKey });
    await shareKey();
    const clear = rest.map((body) => ({ msgtype: "m.text", body }));
    const sealed: object[] = await this.device.call("encrypt_more", this.roomId, "m.room.message", clear);
    return Promise.all([content, ...sealed].map((one) => this.sendRaw(one, "m.room.encrypted")));
  }

  /** Sends the content as it is, even in an encrypted room. */
  sendRaw(message: string | object, type = "m.room.message", roomId = this.roomId): Promise<string> {
    return super.send(roomId, message, type);
  }

  async sendEncrypted(message: string | object, type = "m.room.message", roomId = this.roomId): Promise<string> {
    const { content, shareKey } = await this.seal(message, { roomId, type });
    await shareKey();
    return this.sendRaw(content, "m.room.encrypted", roomId);
  }

  override async send(roomId: string, message: string | object, type = "m.room.message"): Promise<string> {
    const encrypt = type === "m.room.message" && (await this.state(roomId, "m.room.encryption"));
    return encrypt ? this.sendEncrypted(message, type, roomId) : this.sendRaw(message, type, roomId);
  }

  override async sendFile(roomId: string, name: string, data: string | Uint8Array, mimeType = "text/plain") {
    if (!(await this.state(roomId, "m.room.encryption"))) return super.sendFile(roomId, name, data, mimeType);
    const sealed = await this.device.call("encrypt_file", Buffer.from(data).toString("base64"));
    const file = { ...sealed.key, url: await this.upload(name, Buffer.from(sealed.data, "base64")) };
    return this.send(roomId, {
      msgtype: "m.file",
      body: name,
      file,
      info: { mimetype: mimeType, size: Buffer.byteLength(data) },
    });
  }

  override read(event: RoomEvent): Reply | undefined {
    return readReply(event, async ({ url, file }) => {
      const bytes = await this.download(file?.url ?? url);
      return file
        ? Buffer.from(await this.device.call("decrypt_file", bytes.toString("base64"), file), "base64")
        : bytes;
    });
  }

  /** Waits for an invitation that is not to this room, joins, and gives the same person in that room. */
  async acceptInvitation(): Promise<NioOperator> {
    const filter = JSON.stringify({ room: { timeline: { limit: 1 } } });
    const invited = async () => Object.keys((await this.get(V3 + path`/sync?filter=${filter}`)).rooms?.invite ?? {});
    const roomId = await until("an invitation", async () => (await invited()).find((id) => id !== this.roomId));
    return this.in(await this.join(roomId as string));
  }

  /** Gives the account a cross-signing identity, and signs this device with it. */
  async crossSign(): Promise<void> {
    const { unsigned: _, ...own } = (await this.keysOf(this.userId)).device_keys[this.userId][this.deviceId];
    const { keys, device } = await this.device.call("cross_sign", own);
    await this.post(`${V3}/keys/device_signing/upload`, keys);
    await this.post(`${V3}/keys/signatures/upload`, { [this.userId]: { [this.deviceId]: device } });
  }

  /** A user's devices that have keys, each with whether the signatures from the master key down to it are good. */
  async devicesOf(userId: string): Promise<{ deviceId: string; ed25519: string; crossSigned: boolean }[]> {
    const keys = await this.keysOf(userId);
    const [master, selfSigning] = [keys.master_keys?.[userId], keys.self_signing_keys?.[userId]];
    const rooted = Boolean(master) && (await this.device.call("is_signed", selfSigning, master));
    return Promise.all(
      Object.entries<Json>(keys.device_keys[userId] ?? {}).map(async ([deviceId, device]) => ({
        deviceId,
        ed25519: device.keys[`ed25519:${deviceId}`],
        crossSigned: rooted && (await this.device.call("is_signed", device, selfSigning)),
      })),
    );
  }

  /** Every sync passes through here, so no room key is acknowledged before the device has it. */
  override async fetch(target: string, request?: RequestInit): Promise<Response> {
    const response = await super.fetch(target, request);
    const [matched, inRoom] = /\/sync\?|\/rooms\/([^/]+)\/messages\?/.exec(target) ?? [];
    if (!matched || !response.ok) return response;
    const body: Json = await response.json();
    if (body.to_device?.events.length) await this.device.call("absorb", body.to_device.events);
    if (inRoom) await this.decryptAll(decodeURIComponent(inRoom), body.chunk);
    for (const [roomId, room] of Object.entries<Json>(body.rooms?.join ?? {})) {
      await this.decryptAll(roomId, room.timeline?.events ?? []);
    }
    return Response.json(body);
  }

  override close(): void {
    super.close();
    for (const operator of this.others) operator.close();
    this.device.close();
  }

  private keysOf(userId: string): Promise<Json> {
    return this.post(`${V3}/keys/query`, { device_keys: { [userId]: [] } });
  }

  private async decryptAll(roomId: string, events: RoomEvent[]): Promise<void> {
    for (const event of events.filter(({ type, content }) => type === "m.room.encrypted" && content.ciphertext)) {
      const clear = await this.device.call("decrypt", roomId, event);
      if (clear) Object.assign(event, { wire: event.content, type: clear.type, content: clear.content });
    }
  }
}

/** Logs the person in on a new device that can encrypt. `close` it at the end. `diagnosis` is added to timeouts. */
export async function withNio(person: Client & { roomId: string }, diagnosis?: () => string): Promise<NioOperator> {
  const session = new Client({ ...(await login(person.loginUrl, person.userId, person.password)), url: person.url });
  return new NioOperator(session, person.roomId, await startNioDevice(session), diagnosis);
}
