import { readFile, stat } from "node:fs/promises";
import { z } from "zod";
import { OneAtATime } from "../../concurrency/queues.js";
import type { Sent, Unsent } from "../../store/room/outbox.js";
import type { FileLabel, Outgoing } from "../../store/room/outgoing.js";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { refuseOversize, upload } from "../media.js";
import { isGone } from "../receive/restored-homeserver.js";
import { endpoint, shaped } from "../requests/http.js";
import { Rejection, Silenced, Undeliverable } from "../requests/problems.js";
import { type AdminRoom, notInRoom } from "../room/admin-room.js";
import { fetchJoinedRoom, fetchRoom, type RoomState } from "../room/room-state.js";
import { AUDIT_HEAD, auditHeadIn, type Content, LATER_WORK } from "../wire.js";
import { type Attachment, callContent, editContent, messageContent, reactionContent } from "./content.js";
import { directRoom } from "./direct-room.js";

type Item<Type> = Extract<Outgoing, { type: Type }>;
interface Attempt {
  id: number;
  transactionId: string;
  signal: AbortSignal;
}

const sendResponse = z.object({ event_id: z.string() });

/** Makes one attempt to turn one outbox item into an event. */
export class Courier {
  /** By outbox ID, so that a send that must be repeated does not upload again. */
  readonly #uploads = new Map<number, { encrypted: boolean; attachment: Attachment }>();
  /** So that two secrets for one person do not make two rooms. */
  readonly #directRooms = new OneAtATime();

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
  ) {}

  /** Resolves to nothing if there is nothing to send: the reaction is there already, or its message never went or is purged. */
  async deliver({ id, item, transactionId }: Unsent, signal: AbortSignal): Promise<Sent | undefined> {
    const { session } = this.options;
    const inAdminRoom = item.type !== "secret" && item.type !== "redaction";
    if (inAdminRoom) this.#requireVoice(this.room.state);
    try {
      return await this.#deliver(item, { id, transactionId, signal });
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      if (error.errcode === "M_DUPLICATE_ANNOTATION") return undefined;
      if (error.errcode === "M_RESOURCE_LIMIT_EXCEEDED") {
        throw new Silenced("the homeserver is switched off or over a limit (M_RESOURCE_LIMIT_EXCEEDED)");
      }
      if ([400, 404].includes(error.status) && (await this.#isAboutPurged(item, signal))) return undefined;
      if (error.status !== 403) throw error;
      // Having been removed from the room or muted in it is no reason to give up a reply.
      const { roomId, encrypted } = this.room.state;
      const fresh = await fetchJoinedRoom(session, roomId, encrypted);
      if (!fresh) throw notInRoom(session.userId, roomId);
      if (inAdminRoom) this.#requireVoice(fresh);
      throw error;
    }
  }

  /** Call it when an item has left the outbox. */
  forget(id: number): void {
    this.#uploads.delete(id);
  }

  /** Whether the homeserver answers at all. */
  homeserverAnswers(): Promise<boolean> {
    return this.options.session.client.getWhoAmI().then(
      () => true,
      () => false,
    );
  }

  /** The refusal to relate to a purged event has no errcode of its own, so the server is asked for that event. */
  async #isAboutPurged(item: Outgoing, signal: AbortSignal): Promise<boolean> {
    if (item.type !== "edit" && item.type !== "withdrawal" && item.type !== "reaction") return false;
    const { session, store } = this.options;
    const target = store.outbox.sentAs(item.type === "reaction" ? item.on : item.of);
    return target !== undefined && isGone(session, target.roomId, target.eventId, signal);
  }

  #requireVoice(room: RoomState): void {
    if (room.powerOf(this.options.session.userId) >= room.powerToSpeak) return;
    throw new Silenced(`the bot needs power level ${room.powerToSpeak} to send in the admin room`);
  }

  async #deliver(item: Outgoing, attempt: Attempt): Promise<Sent | undefined> {
    const { session, store } = this.options;
    const current = this.room.state;
    switch (item.type) {
      case "message":
      case "file": {
        // Relations cannot cross rooms, so a reply that follows an upgrade stands alone.
        const placement = item.roomId === current.roomId ? item : { mentions: item.mentions, tag: item.tag };
        const file =
          item.type === "file"
            ? await this.#attach(attempt, item, current.encrypted, () => this.#readSpooled(item.spooled))
            : undefined;
        return this.#say(current, messageContent(item.text, placement, file), attempt);
      }
      case "edit": {
        const target = store.outbox.sentAs(item.of);
        if (!target) return undefined;
        const room = target.roomId === current.roomId ? current : await fetchRoom(session, target.roomId);
        return this.#say(room, editContent(target.eventId, item.text, item.tag), attempt);
      }
      case "reaction": {
        const target = store.outbox.sentAs(item.on);
        if (!target) return undefined;
        return this.#put(target.roomId, ["send", "m.reaction"], reactionContent(target.eventId, item.key), attempt);
      }
      case "withdrawal": {
        const target = store.outbox.sentAs(item.of);
        if (!target) return undefined;
        return this.#put(target.roomId, ["redact", target.eventId], {}, attempt);
      }
      case "call": {
        const about = store.outbox.sentAs(item.about);
        const replyTo = about?.roomId === current.roomId ? about.eventId : undefined;
        return this.#say(current, callContent(item, replyTo), attempt);
      }
      case "redaction":
        return this.#put(item.roomId, ["redact", item.eventId], { reason: item.reason }, attempt);
      case "secret":
        return this.#confide(item, attempt);
    }
  }

  async #attach(
    { id }: Attempt,
    { name, mimeType, picture }: FileLabel,
    encrypted: boolean,
    read: () => Promise<Buffer>,
  ): Promise<Attachment> {
    const earlier = this.#uploads.get(id);
    if (earlier?.encrypted === encrypted) return earlier.attachment;
    const uploaded = await upload(this.options.session, await read(), mimeType, encrypted ? this.keyring : undefined);
    const attachment = { name, mimeType, picture, uploaded };
    this.#uploads.set(id, { encrypted, attachment });
    return attachment;
  }

  async #readSpooled(spooled: string): Promise<Buffer> {
    const { session, store } = this.options;
    const path = store.spool.path(spooled);
    const { size } = await stat(path).catch(() => {
      throw new Undeliverable("It is no longer in the data folder. Run the command again.");
    });
    await refuseOversize(session, size);
    return readFile(path);
  }

  async #readInline(content: string): Promise<Buffer> {
    const bytes = Buffer.from(content);
    await refuseOversize(this.options.session, bytes.length);
    return bytes;
  }

  async #confide({ userId, text, file, tag }: Item<"secret">, attempt: Attempt): Promise<Sent> {
    const { session, store, requireCrossSigned } = this.options;
    const engine = await this.keyring.engineForSecret();
    await engine.refuseUnreachable(userId, requireCrossSigned);
    const roomId = await this.#directRooms.run(() => directRoom(session, store, userId));
    const attachment = file && (await this.#attach(attempt, file, true, () => this.#readInline(file.content)));
    const content = messageContent(text, { mentions: [userId], tag }, attachment);
    const sealed = await engine.encryptFor(userId, requireCrossSigned, roomId, content);
    return this.#put(roomId, ["send", "m.room.encrypted"], sealed, attempt);
  }

  async #say(room: RoomState, content: Content, attempt: Attempt): Promise<Sent> {
    if (!room.encrypted) return this.#put(room.roomId, ["send", "m.room.message"], content, attempt);
    const sealed = await (await this.keyring.engine()).encrypt(room, content);
    const inClear = { [AUDIT_HEAD]: auditHeadIn(content), [LATER_WORK]: content[LATER_WORK] };
    return this.#put(room.roomId, ["send", "m.room.encrypted"], { ...sealed, ...inClear }, attempt);
  }

  async #put(
    roomId: string,
    [verb, subject]: [string, string],
    body: Content,
    { transactionId, signal }: Attempt,
  ): Promise<Sent> {
    const path = endpoint`/rooms/${roomId}/${verb}/${subject}/${transactionId}`;
    const answer = await this.options.session.call({ method: "PUT", path, body, signal });
    return { roomId, eventId: shaped(sendResponse, answer).event_id };
  }
}
