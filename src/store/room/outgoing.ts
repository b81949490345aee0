/** What the bot can ask to have sent. These shapes are stored, sealed, in the outbox. */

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

/** What a reply says about work for later, by action number. A database from before the reply learns of it so. */
export interface LaterWork {
  /** Plans that now wait for their time. */
  runs?: number[];
  /** Lifts that now wait to end a timed change. */
  lifts?: number[];
  /** What waits no longer. */
  ended?: number;
}

export interface Placement {
  roomId: string;
  replyTo?: string;
  thread?: string;
  /** The only people to be notified. */
  mentions: string[];
  tag: ReplyTag;
  later?: LaterWork | undefined;
}

export interface FileLabel {
  name: string;
  mimeType: string;
  /** For a file that is sent as an image: its size in pixels. */
  picture?: { w: number; h: number } | undefined;
}

export type OutgoingMessage = { type: "message"; text: Text } & Placement;

export type Outgoing =
  | OutgoingMessage
  /** `spooled` names a file in the spool, which is removed once sent. `text` is the caption. */
  | ({ type: "file"; spooled: string; text: Text } & FileLabel & Placement)
  /** `of` and `on` are outbox IDs of earlier messages. A newer edit of a message replaces an unsent one. */
  | { type: "edit"; roomId: string; of: number; text: Text; tag: ReplyTag }
  | { type: "reaction"; roomId: string; on: number; key: string }
  /** Takes back the bot's own reaction, which has the outbox ID `of`. */
  | { type: "withdrawal"; of: number }
  /** One line that rings for `mentions`, in reply to the message with the outbox ID `about`. */
  | {
      type: "call";
      roomId: string;
      about: number;
      thread?: string | undefined;
      line: string;
      mentions: string[];
      action: number | null;
    }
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
