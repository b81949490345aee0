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
  | { type: "redaction"; roomId: string; eventId: string; reason: string; onFailure: OutgoingMessage }
  /** For `userId` alone, in an encrypted direct room. */
  | {
      type: "secret";
      userId: string;
      text: Text;
      file?: { name: string; mimeType: string; content: string };
      tag: ReplyTag;
      onFailure: OutgoingMessage;
    };

/** Everything the bot says waits here, sealed, until the homeserver has it. */
export class Outbox {
  /** Called after each `add`, possibly inside the caller's transaction: read the outbox on a later tick. */
  onAdd: () => void = () => {};

  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  /** Items of one lane are sent in order; lanes do not wait for each other. Returns the outbox ID. */
  add(lane: string, item: Outgoing): number {
    const { id } = this.db.run("INSERT INTO outbox (lane, sealed) VALUES (?, ?)", lane, this.sealer.seal(item));
    this.onAdd();
    return id;
  }

  /** The outbox ID of the item that became this event. */
  idOf(eventId: string): number | undefined {
    return this.db.get<{ id: number }>("SELECT id FROM outbox WHERE event_id = ?", eventId)?.id;
  }

  /** How many items are still unsent. */
  backlog(): number {
    return this.db.get<{ n: number }>("SELECT count(*) AS n FROM outbox WHERE sealed IS NOT NULL")?.n ?? 0;
  }
}
