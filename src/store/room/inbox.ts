import type { Database } from "../database.js";
import type { Pruning } from "../pruning.js";
import type { Sealer } from "../sealer.js";

/** Why an event's claimed sender cannot be relied on. Such an event is refused, never obeyed. */
export type Distrust = "clear-text" | "wrong-sender" | "not-cross-signed";

export interface Envelope {
  eventId: string;
  roomId: string;
  sender: string;
  /** The homeserver's timestamp. */
  sentAt: number;
  /** How old the event was on arrival, by the homeserver's own clock, so that clock skew does not matter. */
  age: number;
  /** This machine's time of arrival. */
  receivedAt: number;
  distrust?: Distrust;
}

/** An `m.text` message that is not an edit, or the caption of a file. */
export interface MessageEvent extends Envelope {
  type: "message";
  body: string;
  html?: string;
  /** The event that the sender chose to reply to; a thread's fallback reply does not count. A caption's is its own. */
  replyTo?: string;
  thread?: string;
  encrypted: boolean;
  /** It was edited before it was fetched. It must not run, but may hold a secret. */
  edited?: true;
}

/** Words that never run, and may hold a secret. */
export interface InertText {
  body: string;
  html?: string | undefined;
  encrypted: boolean;
}

/** Work for later that a reply announced, and that no later reply has ended. */
export interface AwaitedWork {
  action: number;
  kind: "run" | "lift";
  /** The reply. */
  eventId: string;
}

/** What others did in the admin room, decrypted and checked for shape. The bot's own events never appear. */
export type RoomEvent =
  | MessageEvent
  | (Envelope & { type: "reaction"; target: string; key: string })
  | (Envelope & {
      type: "edit";
      target: string;
      text?: InertText & { isNotice?: boolean };
    })
  /** An `m.notice` or an `m.emote`. */
  | (Envelope & { type: "notice"; text: InertText })
  | (Envelope & { type: "redaction"; target: string })
  /** The bot followed an upgrade from room `from` to `roomId`. */
  | (Envelope & { type: "moved"; from: string })
  /** The room holds replies that this database never queued. `answered` are the events that got a final one. */
  | (Envelope & { type: "restored"; answered: string[]; awaited?: AwaitedWork[] });

/** Events wait here, sealed, until handled. The ID outlives the content, so that no event is handled twice. */
export class Inbox {
  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
    private readonly pruning: Pruning,
  ) {}

  /** False if the event was here before, or one with the same `fingerprint`: a ciphertext posted a second time. */
  add(event: RoomEvent, fingerprint?: string): boolean {
    if (this.pruning.mayHaveHeld(event.sentAt, fingerprint)) return false;
    const sql =
      "INSERT OR IGNORE INTO inbox (event_id, fingerprint, sealed, sent_at) VALUES (?, ?, ?, CAST(? AS INTEGER))";
    const values = [event.eventId, fingerprint ?? null, this.sealer.seal(event), event.sentAt];
    return this.db.run(sql, ...values).changes > 0;
  }

  /** Notes an event that was handled after this database was copied, so that its ciphertext cannot count again. */
  addHandled(eventId: string, fingerprint: string, sentAt: number): void {
    const sql = "INSERT OR IGNORE INTO inbox (event_id, fingerprint, sent_at) VALUES (?, ?, CAST(? AS INTEGER))";
    this.db.run(sql, eventId, fingerprint, sentAt);
  }

  /** Unhandled events, oldest first. */
  waiting(limit: number): RoomEvent[] {
    return this.db
      .all<{ sealed: string }>("SELECT sealed FROM inbox WHERE sealed IS NOT NULL ORDER BY seq LIMIT ?", limit)
      .map((row) => this.sealer.open<RoomEvent>(row.sealed));
  }

  has(eventId: string): boolean {
    return this.db.get("SELECT 1 FROM inbox WHERE event_id = ?", eventId) !== undefined;
  }

  markHandled(eventId: string): void {
    this.db.run("UPDATE inbox SET sealed = NULL WHERE event_id = ?", eventId);
  }
}
