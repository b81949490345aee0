import type { Json } from "./client.js";
import type { RoomEvent } from "./timeline.js";

export const REPLY_TAG = "app.matrix-steward.reply";

/** A message of the bot, or one edit of it. */
export interface Reply {
  /** For an edit, the ID of the message that it replaces. */
  eventId: string;
  /** The event ID of the command that it answers. */
  command: string | null;
  action: number | null;
  kind: "prompt" | "progress" | "result" | "error";
  body: string;
  html: string;
  /** Whom it notifies. */
  mentions: string[];
  content: Json;
  /** Downloads its attachment. */
  file(): Promise<{ name: string; mimeType: string; bytes: Buffer; text: string }>;
}

/** The ID of the event that this one edits, if it is an edit. */
export function replaces(event: RoomEvent): string | undefined {
  const relation = event.content["m.relates_to"];
  return relation?.rel_type === "m.replace" ? relation.event_id : undefined;
}

export function isFinal(reply: Reply): boolean {
  return reply.kind === "result" || reply.kind === "error";
}

/** Undefined unless the event carries the bot's tag. */
export function readReply(event: RoomEvent, download: (content: Json) => Promise<Buffer>): Reply | undefined {
  const content = event.content["m.new_content"] ?? event.content;
  const tag = content[REPLY_TAG] ?? event.content[REPLY_TAG];
  if (!tag) return undefined;
  return {
    eventId: replaces(event) ?? event.event_id,
    command: tag.command,
    action: tag.action,
    kind: tag.kind,
    body: content.body,
    html: content.formatted_body ?? "",
    mentions: content["m.mentions"]?.user_ids ?? [],
    content,
    async file() {
      if (!["m.file", "m.image"].includes(content.msgtype))
        throw new Error(`This reply has no attachment: ${content.body}`);
      const bytes = await download(content);
      return { name: content.filename ?? content.body, mimeType: content.info?.mimetype, bytes, text: `${bytes}` };
    },
  };
}
