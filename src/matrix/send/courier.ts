import { readFile, stat } from "node:fs/promises";
import { z } from "zod";
import type { Outgoing, Sent, Unsent } from "../../store/outbox.js";
import { type AdminRoom, notInRoom } from "../admin-room.js";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { endpoint, isObject, shaped } from "../http.js";
import { refuseOversize, upload } from "../media.js";
import { Rejection, Undeliverable } from "../problems.js";
import { fetchJoinedRoom, fetchRoom, type RoomState } from "../room-state.js";
import { AUDIT_HEAD, type Content, REPLY_TAG } from "../wire.js";
import { type Attachment, editContent, messageContent, reactionContent } from "./content.js";
import { directRoom } from "./direct-room.js";

type Item<Type> = Extract<Outgoing, { type: Type }>;
interface Attempt {
  transactionId: string;
  signal: AbortSignal;
}

const sendResponse = z.object({ event_id: z.string() });

/** Makes one attempt to turn one outbox item into an event. */
export class Courier {
  /** The last upload, so that a send that must be repeated does not upload again. */
  #lastUpload: { key: string; attachment: Attachment } | undefined;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
  ) {}

  /** Resolves to nothing if there is nothing to send: the reaction is there already, or its message never went. */
  async deliver({ item, transactionId }: Unsent, signal: AbortSignal): Promise<Sent | undefined> {
    try {
      return await this.#deliver(item, { transactionId, signal });
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      if (error.errcode === "M_DUPLICATE_ANNOTATION") return undefined;
      // Having been removed from the room is no reason to give up a reply.
      const { session } = this.options;
      const { roomId } = this.room.state;
      if (error.status === 403 && !(await fetchJoinedRoom(session, roomId))) throw notInRoom(session.userId, roomId);
      throw error;
    }
  }

  async #deliver(item: Outgoing, attempt: Attempt): Promise<Sent | undefined> {
    const { session, store } = this.options;
    const current = this.room.state;
    switch (item.type) {
      case "message":
      case "file": {
        // Relations cannot cross rooms, so a reply that follows an upgrade stands alone.
        const placement = item.roomId === current.roomId ? item : { mentions: item.mentions, tag: item.tag };
        const file = item.type === "file" ? await this.#attach(item, current, attempt) : undefined;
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
        return (
          target && this.#put(target.roomId, ["send", "m.reaction"], reactionContent(target.eventId, item.key), attempt)
        );
      }
      case "redaction":
        return this.#put(item.roomId, ["redact", item.eventId], { reason: item.reason }, attempt);
      case "secret":
        return this.#confide(item, attempt);
    }
  }

  async #attach(
    { spooled, name, mimeType }: Item<"file">,
    room: RoomState,
    { transactionId }: Attempt,
  ): Promise<Attachment> {
    const { session, store } = this.options;
    const key = `${transactionId} ${room.encrypted}`;
    if (this.#lastUpload?.key === key) return this.#lastUpload.attachment;
    const path = store.spool.path(spooled);
    const { size } = await stat(path).catch(() => {
      throw new Undeliverable("It is no longer in the data folder. Run the command again.");
    });
    await refuseOversize(session, size);
    const uploaded = await upload(session, await readFile(path), mimeType, room.encrypted ? this.keyring : undefined);
    this.#lastUpload = { key, attachment: { name, mimeType, uploaded } };
    return this.#lastUpload.attachment;
  }

  async #confide({ userId, text, file, tag }: Item<"secret">, attempt: Attempt): Promise<Sent> {
    const { session, store, requireCrossSigned } = this.options;
    const engine = await this.keyring.engineForSecret();
    await engine.refuseUnreachable(userId, requireCrossSigned);
    const { roomId } = await directRoom(session, store, userId);
    let attachment: Attachment | undefined;
    if (file) {
      const bytes = Buffer.from(file.content);
      await refuseOversize(session, bytes.length);
      attachment = {
        name: file.name,
        mimeType: file.mimeType,
        uploaded: await upload(session, bytes, file.mimeType, this.keyring),
      };
    }
    const content = messageContent(text, { mentions: [userId], tag }, attachment);
    const sealed = await engine.encryptFor(userId, requireCrossSigned, roomId, content);
    return this.#put(roomId, ["send", "m.room.encrypted"], sealed, attempt);
  }

  async #say(room: RoomState, content: Content, attempt: Attempt): Promise<Sent> {
    if (!room.encrypted) return this.#put(room.roomId, ["send", "m.room.message"], content, attempt);
    const sealed = await (await this.keyring.engine()).encrypt(room, content);
    const tag = content[REPLY_TAG];
    const audit = isObject(tag) ? tag.audit : undefined;
    return this.#put(room.roomId, ["send", "m.room.encrypted"], { ...sealed, [AUDIT_HEAD]: audit }, attempt);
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
