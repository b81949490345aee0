import type { RoomEvent } from "../../store/room/inbox.js";
import { type HeldEvent, Undecrypted } from "../../store/room/undecrypted.js";
import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import type { RoomState } from "../room/room-state.js";
import { readEvent, type WireEvent } from "../wire.js";
import { ageOf, fingerprintOf, isEdited, isWithdrawn, toRoomEvent, transactionOf } from "./room-event.js";

/** One sync's events, read and ready to be written in a transaction. */
export interface Batch {
  roomId: string;
  echoes: { transactionId: string; eventId: string }[];
  events: { event: RoomEvent; fingerprint?: string }[];
  held: HeldEvent[];
  opened: string[];
}

const marked = (event: RoomEvent, wire: WireEvent): RoomEvent =>
  event.type === "message" && isEdited(wire) ? { ...event, edited: true } : event;

/** Turns the room's events into the inbox's. */
export class Intake {
  readonly #undecrypted: Undecrypted;

  constructor(
    private readonly options: ConnectOptions,
    private readonly keyring: Keyring,
  ) {
    this.#undecrypted = new Undecrypted(options.store.db);
  }

  async read(room: RoomState, events: readonly WireEvent[], retryHeld: boolean): Promise<Batch> {
    const batch: Batch = { roomId: room.roomId, echoes: [], events: [], held: [], opened: [] };
    const receivedAt = Date.now();
    if (retryHeld) await this.#retryHeld(batch, receivedAt);
    for (const event of events) {
      if (event.sender === this.options.session.userId) {
        const transactionId = transactionOf(event);
        if (transactionId) batch.echoes.push({ transactionId, eventId: event.event_id });
      } else if (!isWithdrawn(event) && event.state_key === undefined) {
        await this.#readOne(batch, room, event, receivedAt);
      }
    }
    return batch;
  }

  /** Call it inside a transaction. True if the inbox grew. */
  write({ roomId, echoes, events, held, opened }: Batch): boolean {
    const { inbox, outbox } = this.options.store;
    for (const { transactionId, eventId } of echoes) outbox.confirm(transactionId, { roomId, eventId });
    for (const event of held) this.#undecrypted.hold(event);
    for (const eventId of opened) this.#undecrypted.drop(eventId);

    const redacted = new Set<string>();
    for (const { event } of events) {
      if (event.type === "redaction") {
        redacted.add(event.target);
        this.#undecrypted.drop(event.target);
      } else if (event.type === "edit") this.#undecrypted.drop(event.target, event.sender);
    }
    let grew = false;
    for (const { event, fingerprint } of events) {
      if (["message", "notice", "reaction"].includes(event.type) && redacted.has(event.eventId)) continue;
      if (inbox.add(event, fingerprint)) grew = true;
      else this.options.log.info({ eventId: event.eventId, sender: event.sender }, "skipped a repeated event");
    }
    return grew;
  }

  async #retryHeld(batch: Batch, receivedAt: number): Promise<void> {
    for (const held of this.#undecrypted.inRoom(batch.roomId)) {
      const event = readEvent(JSON.parse(held.event));
      if (!event) continue;
      const aged = { ...event, unsigned: { age: ageOf(event, held.receivedAt) + receivedAt - held.receivedAt } };
      if (await this.#decrypt(batch, aged, receivedAt)) batch.opened.push(held.eventId);
    }
  }

  async #readOne(batch: Batch, room: RoomState, event: WireEvent, receivedAt: number): Promise<void> {
    const { roomId } = room;
    const { event_id: eventId, sender } = event;
    const sealed = event.type === "m.room.encrypted";
    if (sealed && (!room.encrypted || (await this.#decrypt(batch, event, receivedAt)))) return;
    const distrust = room.encrypted && !sealed ? "clear-text" : undefined;
    const read = toRoomEvent(event, { roomId, receivedAt, encrypted: sealed, distrust, roomVersion: room.version });
    if (read) batch.events.push({ event: marked(read, event) });
    else if (sealed && this.options.isOperator(sender) && !isEdited(event)) {
      batch.held.push({ eventId, roomId, sender, receivedAt, event: JSON.stringify(event) });
    }
  }

  async #decrypt(batch: Batch, sealed: WireEvent, receivedAt: number): Promise<boolean> {
    const opened = await (await this.keyring.engine()).decrypt(batch.roomId, sealed);
    if (!opened) return false;
    const { origin } = opened;
    const trusted = origin === "cross-signed" || (origin === "not-cross-signed" && !this.options.requireCrossSigned);
    const event = toRoomEvent(opened.event, {
      roomId: batch.roomId,
      receivedAt,
      encrypted: true,
      distrust: trusted ? undefined : origin,
    });
    if (event) batch.events.push({ event: marked(event, sealed), fingerprint: fingerprintOf(sealed) });
    return true;
  }
}
