import { randomUUID } from "node:crypto";
import type { Database } from "./database.js";
import type { Sealer } from "./sealer.js";

/** The value of `app.matrix-steward.reply`. `command` is null when no command is being answered. */
export interface ReplyTag {
  command: string | null;
  action: number | null;
  kind: "prompt" | "progress" | "result" | "error";
  /** The audit chain's head, on final replies. */
  audit?: { seq: number; hash: string };
}

/** A message as rendered: plain text and HTML that say the same. */
export interface Text {
  body: string;
  html: string;
}

export interface Placement {
  roomId: string;
  replyTo?: string;
  thread?: string;
  /** The only people to be notified. */
  mentions: string[];
  tag: ReplyTag;
}

export type OutgoingMessage = { type: "message"; text: Text } & Placement;

export type Outgoing =
  | OutgoingMessage
  /** `spooled` names a file in the spool, which is removed once sent. `text` is the caption. */
  | ({ type: "file"; spooled: string; name: string; mimeType: string; text: Text } & Placement)
  /** `of` and `on` are outbox IDs of earlier messages. A newer edit of a message replaces an unsent one. */
  | { type: "edit"; roomId: string; of: number; text: Text; tag: ReplyTag }
  | { type: "reaction"; roomId: string; on: number; key: string }
  /** `onFailure` is sent in its place, with the cause added. */
  | { type: "redaction"; roomId: string; eventId: string; reason: string; onFailure?: OutgoingMessage }
  /** For `userId` alone, in an encrypted direct room. */
  | {
      type: "secret";
      userId: string;
      text: Text;
      file?: { name: string; mimeType: string; content: string };
      tag: ReplyTag;
      onFailure: OutgoingMessage;
    };

/** An item that is still to be sent. */
export interface Unsent {
  id: number;
  lane: string;
  /** The same on every attempt, and random, so that no restored or fresh database can use it for another item. */
  transactionId: string;
  item: Outgoing;
  /** How often it was replaced by something simpler. */
  fallbacks: number;
  /** Its echo came back, so it needs no further attempt. */
  arrived: boolean;
}

export interface Sent {
  roomId: string;
  eventId: string;
}

type Row = Omit<Unsent, "item" | "arrived"> & { sealed: string; arrived: number };

const NEXT = `
  SELECT id, lane, transaction_id AS transactionId, sealed, fallbacks, event_id IS NOT NULL AS arrived
  FROM outbox AS item
  WHERE sealed IS NOT NULL AND lane NOT IN (SELECT value FROM json_each(?))
    AND NOT EXISTS (SELECT 1 FROM outbox WHERE id = coalesce(item.edits, item.reacts_to) AND sealed IS NOT NULL)`;

/** Everything the bot says waits here, sealed, until the homeserver has it. */
export class Outbox {
  /** Called after each `add`, possibly inside the caller's transaction: read the outbox on a later tick. */
  onAdd: () => void = () => {};

  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  /**
   * Items of one lane are sent in order, except that messages overtake edits and reactions while the homeserver
   * limits the bot's rate. Lanes do not wait for each other. Returns the outbox ID.
   */
  add(lane: string, item: Outgoing): number {
    const edits = item.type === "edit" ? item.of : null;
    const { id } = this.db.run(
      "INSERT INTO outbox (lane, transaction_id, sealed, edits, reacts_to, queued_at) VALUES (?, ?, ?, ?, ?, ?)",
      lane,
      randomUUID(),
      this.sealer.seal(item),
      edits,
      item.type === "reaction" ? item.on : null,
      Date.now(),
    );
    if (edits !== null) {
      this.db.run("UPDATE outbox SET sealed = NULL WHERE sealed IS NOT NULL AND edits = ? AND id < ?", edits, id);
    }
    this.onAdd();
    return id;
  }

  /** The oldest item outside `busyLanes` that waits for no other. */
  next(busyLanes: readonly string[], messagesFirst: boolean): Unsent | undefined {
    const order = messagesFirst ? "coalesce(edits, reacts_to) IS NOT NULL, id" : "id";
    const row = this.db.get<Row>(`${NEXT} ORDER BY ${order} LIMIT 1`, JSON.stringify(busyLanes));
    if (!row) return undefined;
    const { sealed, arrived, ...rest } = row;
    return { ...rest, arrived: arrived === 1, item: this.sealer.open<Outgoing>(sealed) };
  }

  /** Records the event that a transaction became, from the homeserver's response or the echo, whichever is first. */
  confirm(transactionId: string, { roomId, eventId }: Sent): void {
    const sql = "UPDATE outbox SET room_id = ?, event_id = ? WHERE transaction_id = ? AND event_id IS NULL";
    this.db.run(sql, roomId, eventId, transactionId);
  }

  /** Wipes the item's content. */
  finish(id: number): void {
    this.db.run("UPDATE outbox SET sealed = NULL WHERE id = ?", id);
  }

  /** Puts something simpler in the place of an item that cannot be sent. */
  fallBack(id: number, item: Outgoing): void {
    this.db.run(
      "UPDATE outbox SET sealed = ?, transaction_id = ?, fallbacks = fallbacks + 1 WHERE id = ? AND sealed IS NOT NULL",
      this.sealer.seal(item),
      randomUUID(),
      id,
    );
  }

  sentAs(id: number): Sent | undefined {
    const sql = "SELECT room_id AS roomId, event_id AS eventId FROM outbox WHERE id = ? AND event_id IS NOT NULL";
    return this.db.get<Sent>(sql, id);
  }

  /** The outbox ID of the item that became this event. */
  idOf(eventId: string): number | undefined {
    return this.db.get<{ id: number }>("SELECT id FROM outbox WHERE event_id = ?", eventId)?.id;
  }

  /** Whether an event of the bot's came from this database. */
  knows(eventId: string, transactionId: string | undefined): boolean {
    const sql = "SELECT 1 FROM outbox WHERE event_id = ? OR transaction_id = ?";
    return this.db.get(sql, eventId, transactionId ?? null) !== undefined;
  }

  /** How many items are still unsent. */
  backlog(): number {
    return this.db.get<{ n: number }>("SELECT count(*) AS n FROM outbox WHERE sealed IS NOT NULL")?.n ?? 0;
  }
}
