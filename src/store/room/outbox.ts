import { randomUUID } from "node:crypto";
import type { Database } from "../database.js";
import type { Sealer } from "../sealer.js";
import type { Outgoing } from "./outgoing.js";

/** An item that is still to be sent. */
export interface Unsent {
  id: number;
  lane: string;
  /** The same on every attempt, and random, so that no restored or fresh database can use it for another item. */
  transactionId: string;
  item: Outgoing;
  /** How often it was replaced by something that says less. */
  fallbacks: number;
  /** What was queued at first, if `item` has replaced it. */
  original: Outgoing | undefined;
  /** Its echo came back, so it needs no further attempt. */
  arrived: boolean;
}

export interface Sent {
  roomId: string;
  eventId: string;
}

/** Why an unsent item has not gone. */
export interface HoldUp {
  since: number;
  /** Names no user and no room. */
  cause: string;
  /** It is more than a hiccup, however short a time it has lasted. */
  lasting: boolean;
}

export interface Stuck {
  /** How many items are unsent in all. */
  unsent: number;
  since: number;
  cause: string;
}

type Row = Omit<Unsent, "item" | "original" | "arrived"> & { sealed: string; original: string | null; arrived: number };

const ASIDE = " aside ";
export const isAside = (lane: string): boolean => lane.includes(ASIDE);
/** The lane that an item was queued in, before any setting aside. */
const homeLane = (lane: string): string | undefined => lane.split(ASIDE)[0];

/** A fault that may pass counts as an ailment after this long. */
const PATIENCE_MS = 30_000;

/** The bot's reactions share this lane and go last, so that they take up one send at most and no answer waits. */
export const TAP_LANE = "taps";

/** The item that must have gone before this one can. An edit's is kept apart. */
function awaitedBy(item: Outgoing): number | null {
  if (item.type === "reaction") return item.on;
  if (item.type === "call") return item.about;
  return item.type === "withdrawal" ? item.of : null;
}

const NEXT = `
  SELECT id, lane, transaction_id AS transactionId, sealed, original, fallbacks, event_id IS NOT NULL AS arrived
  FROM outbox AS item
  WHERE sealed IS NOT NULL AND lane NOT IN (SELECT value FROM json_each(?))
    AND NOT EXISTS (SELECT 1 FROM outbox WHERE id = coalesce(item.edits, item.reacts_to) AND sealed IS NOT NULL)`;

/** Everything the bot says waits here, sealed, until the homeserver has it. */
export class Outbox {
  /** Called after each `add`, possibly inside the caller's transaction: read the outbox on a later tick. */
  onAdd: () => void = () => {};
  /** By outbox ID. Kept in memory, so that it works while the disk does not. */
  readonly holdUps = new Map<number, HoldUp>();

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
      "INSERT INTO outbox (lane, transaction_id, sealed, edits, reacts_to, reaction, queued_at) VALUES (?, ?, ?, ?, ?, ?, ?)",
      lane,
      randomUUID(),
      this.sealer.seal(item),
      edits,
      awaitedBy(item),
      item.type === "reaction" ? item.key : null,
      Date.now(),
    );
    if (edits !== null) {
      this.db.run(
        "UPDATE outbox SET sealed = NULL, original = NULL WHERE sealed IS NOT NULL AND edits = ? AND id < ?",
        edits,
        id,
      );
    }
    this.onAdd();
    return id;
  }

  /** Takes back the bot's reactions to a message: all, or the one with `key`. */
  withdrawReactions(messageId: number, { key, lane = TAP_LANE }: { key?: string; lane?: string } = {}): void {
    const sql = `UPDATE outbox SET reaction = NULL
      WHERE reacts_to = ? AND reaction IS NOT NULL AND reaction = coalesce(?, reaction) RETURNING id`;
    for (const { id } of this.db.all<{ id: number }>(sql, messageId, key ?? null)) {
      this.add(lane, { type: "withdrawal", of: id });
    }
  }

  /** The oldest item outside `busyLanes` that waits for no other. */
  next(busyLanes: readonly string[], messagesFirst: boolean): Unsent | undefined {
    const order = messagesFirst ? "coalesce(edits, reacts_to) IS NOT NULL, id" : "id";
    const row = this.db.get<Row>(`${NEXT} ORDER BY lane = '${TAP_LANE}', ${order} LIMIT 1`, JSON.stringify(busyLanes));
    if (!row) return undefined;
    const { sealed, original, arrived, ...rest } = row;
    return {
      ...rest,
      arrived: arrived === 1,
      item: this.sealer.open<Outgoing>(sealed),
      original: original === null ? undefined : this.sealer.open<Outgoing>(original),
    };
  }

  /** Records the event that a transaction became, from the homeserver's response or the echo, whichever is first. */
  confirm(transactionId: string, { roomId, eventId }: Sent, at = Date.now()): void {
    const sql =
      "UPDATE outbox SET room_id = ?, event_id = ?, arrived_at = ? WHERE transaction_id = ? AND event_id IS NULL";
    this.db.run(sql, roomId, eventId, at, transactionId);
  }

  /** Wipes the item's content. */
  finish(id: number): void {
    this.db.run("UPDATE outbox SET sealed = NULL, original = NULL WHERE id = ?", id);
  }

  /** Puts something simpler in the place of an item that cannot be sent. It counts only if it says less. */
  fallBack(id: number, item: Outgoing, saysLess: boolean): void {
    this.db.run(
      `UPDATE outbox SET original = coalesce(original, sealed), sealed = ?, transaction_id = ?, fallbacks = fallbacks + ?
       WHERE id = ? AND sealed IS NOT NULL`,
      this.sealer.seal(item),
      randomUUID(),
      Number(saysLess),
      id,
    );
  }

  /** Undoes every `fallBack`, when nothing simpler could be sent either. */
  restore(id: number): void {
    this.db.run(
      `UPDATE outbox SET sealed = coalesce(original, sealed), original = NULL, transaction_id = ?, fallbacks = 0
       WHERE id = ? AND sealed IS NOT NULL`,
      randomUUID(),
      id,
    );
  }

  /** Changes an unsent item. Its transaction stays, so the room gets either this or the earlier form, never both. */
  rewrite(id: number, item: Outgoing): void {
    const sql = "UPDATE outbox SET sealed = ?, original = NULL WHERE id = ? AND sealed IS NOT NULL";
    this.db.run(sql, this.sealer.seal(item), id);
  }

  /** Gives an item a lane of its own, so that those behind it go first. */
  setAside(id: number): void {
    this.db.run("UPDATE outbox SET lane = lane || ? || id WHERE id = ?", ASIDE, id);
  }

  /**
   * What keeps the room from seeing the whole of a message, together with the attachment queued just before it:
   * a part is stuck, or was cut down to something that could be sent.
   */
  shortfall(id: number): "stuck" | "cut" | undefined {
    const parts = this.db.all<{ id: number; lane: string; fallbacks: number; arrived: number }>(
      "SELECT id, lane, fallbacks, event_id IS NOT NULL AS arrived FROM outbox WHERE id IN (?, ?) ORDER BY id DESC",
      id,
      id - 1,
    );
    const [home] = parts.map(({ lane }) => homeLane(lane));
    const own = parts.filter(({ lane }) => homeLane(lane) === home);
    const waits = own.filter((part) => !part.arrived && this.isUnsent(part.id));
    if (waits.some((part) => isAside(part.lane) || this.holdUps.get(part.id)?.lasting)) return "stuck";
    return own.some(({ fallbacks }) => fallbacks > 0) ? "cut" : undefined;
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

  isUnsent(id: number): boolean {
    return this.db.get("SELECT 1 FROM outbox WHERE id = ? AND sealed IS NOT NULL", id) !== undefined;
  }

  hasUnsent(lane: string): boolean {
    return this.db.get("SELECT 1 FROM outbox WHERE sealed IS NOT NULL AND lane = ? LIMIT 1", lane) !== undefined;
  }

  /** The longest hold-up, if any is worth a person's attention. */
  stuck(now: number): Stuck | undefined {
    for (const id of this.holdUps.keys()) {
      if (!this.isUnsent(id)) this.holdUps.delete(id);
    }
    const serious = [...this.holdUps.values()].filter(({ since, lasting }) => lasting || now - since >= PATIENCE_MS);
    const [oldest] = serious.sort((a, b) => a.since - b.since);
    return oldest && { unsent: this.backlog(), since: oldest.since, cause: oldest.cause };
  }

  /** How many items are still unsent. */
  backlog(): number {
    return this.db.get<{ n: number }>("SELECT count(*) AS n FROM outbox WHERE sealed IS NOT NULL")?.n ?? 0;
  }
}
