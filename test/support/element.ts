import { randomUUID } from "node:crypto";
import {
  ClientEvent,
  createClient,
  Filter,
  type MatrixClient,
  type MatrixEvent,
  MatrixEventEvent,
} from "matrix-js-sdk";
import type { CryptoApi } from "matrix-js-sdk/lib/crypto-api/index.js";
import { type Client, type Json, login, type Session } from "./client.js";
import { decryptAttachment, encryptAttachment } from "./element/attachments.js";
import { silenceSdk } from "./element/quiet.js";
import { Operator } from "./operator.js";
import { type Reply, readReply } from "./reply.js";
import { EventLog, type RoomEvent } from "./timeline.js";
import { until } from "./until.js";

/** What the SDK has read, in every room. An encrypted event is added once it is decrypted, with its `wire` content. */
class Received {
  readonly events = new Map<string, MatrixEvent>();
  private readonly logs = new Map<string, EventLog>();
  private inOrder = Promise.resolve();

  constructor(private readonly client: MatrixClient) {
    client.on(ClientEvent.Event, (event) => {
      this.inOrder = this.inOrder.then(() => this.take(event));
    });
  }

  in(roomId: string): EventLog {
    const log = this.logs.get(roomId) ?? new EventLog();
    this.logs.set(roomId, log);
    return log;
  }

  private async take(event: MatrixEvent): Promise<void> {
    const [roomId, eventId] = [event.getRoomId(), event.getId()];
    if (!roomId || !eventId) return;
    this.events.set(eventId, event);
    await this.client.decryptEventIfNeeded(event);
    const add = (): void => {
      if (event.isDecryptionFailure()) return;
      const wire = event.isEncrypted() ? event.getWireContent() : undefined;
      const clear = { ...event.event, type: event.getType(), content: event.getOriginalContent(), wire };
      this.in(roomId).add([clear as RoomEvent]);
    };
    add();
    event.on(MatrixEventEvent.Decrypted, add);
  }
}

/**
 * An `Operator` on matrix-js-sdk with its Rust crypto, as Element Web is. The SDK does its syncing, sending and
 * encryption; `client` is there for push rules, shields and paging.
 */
export class ElementOperator extends Operator {
  constructor(
    session: Session,
    roomId: string,
    readonly client: MatrixClient,
    private readonly received: Received,
    private readonly explain?: () => string,
  ) {
    super(session, roomId, explain);
  }

  get crypto(): CryptoApi {
    return this.client.getCrypto() as CryptoApi;
  }

  override get timeline(): EventLog {
    return this.received.in(this.roomId);
  }

  /** The events of this room that Element would show as "Unable to decrypt". */
  get undecrypted(): MatrixEvent[] {
    const all = [...this.received.events.values()];
    return all.filter((event) => event.getRoomId() === this.roomId && event.isDecryptionFailure());
  }

  /** The SDK's own object for a reply or an event ID. */
  sdkEvent(subject: Reply | string): MatrixEvent {
    const eventId = typeof subject === "string" ? subject : subject.eventId;
    const event = this.received.events.get(eventId);
    if (!event) throw new Error(`${this.userId} has not received ${eventId}.`);
    return event;
  }

  override in(roomId: string): ElementOperator {
    return new ElementOperator(this, roomId, this.client, this.received, this.explain);
  }

  /** Element's `/discardsession`: the next message is under a new key. */
  discardSession(): Promise<void> {
    return this.crypto.forceDiscardSession(this.roomId);
  }

  override async send(roomId: string, message: string | object, type = "m.room.message"): Promise<string> {
    const content = typeof message === "string" ? { msgtype: "m.text", body: message } : message;
    await until(`the SDK to be in ${roomId}`, () => this.client.getRoom(roomId)?.getMyMembership() === "join");
    return (await this.client.sendEvent(roomId, type as Json, content, randomUUID())).event_id;
  }

  override async sendFile(roomId: string, name: string, data: string | Uint8Array, mimeType = "text/plain") {
    if (!(await this.state(roomId, "m.room.encryption"))) return super.sendFile(roomId, name, data, mimeType);
    const { bytes, file } = encryptAttachment(Buffer.from(data));
    const url = await this.upload(name, bytes);
    const info = { mimetype: mimeType, size: bytes.length };
    return this.send(roomId, { msgtype: "m.file", body: name, file: { ...file, url }, info });
  }

  override read(event: RoomEvent): Reply | undefined {
    return readReply(event, async ({ url, file }) => {
      const bytes = await this.download(file?.url ?? url);
      return file ? decryptAttachment(bytes, file) : bytes;
    });
  }

  /** Waits for an invitation, joins, and gives the same person in that room. */
  async acceptInvitation(): Promise<ElementOperator> {
    const invited = () => this.client.getRooms().find((room) => room.getMyMembership() === "invite")?.roomId;
    const roomId = await until("an invitation", invited);
    return this.in(await this.join(roomId as string));
  }

  /** Gives the account a cross-signing identity, and signs this device with it. */
  crossSign(): Promise<void> {
    return this.crypto.bootstrapCrossSigning({ authUploadDeviceSigningKeys: (upload) => upload(null) });
  }

  override close(): void {
    this.client.stopClient();
  }
}

/** Logs the person in on a new device, as Element would. `close` it at the end. `diagnosis` is added to timeouts. */
export async function withElement(
  person: Client & { roomId: string },
  diagnosis?: () => string,
): Promise<ElementOperator> {
  silenceSdk();
  const session = await login(person.url, person.userId, person.password);
  const { url: baseUrl, userId, accessToken, deviceId } = session;
  const client = createClient({ baseUrl, userId, accessToken, deviceId, timelineSupport: true });
  await client.initRustCrypto({ useIndexedDB: false });
  const received = new Received(client);
  const filter = new Filter(userId);
  filter.setTimelineLimit(100);
  await client.startClient({ filter, initialSyncLimit: 100 });
  await until("the SDK's first sync, and its keys", async () => {
    const { one_time_key_counts: counts } = await session.post("/_matrix/client/v3/keys/upload");
    return client.isInitialSyncComplete() && counts.signed_curve25519 > 0;
  });
  return new ElementOperator(session, person.roomId, client, received, diagnosis);
}
