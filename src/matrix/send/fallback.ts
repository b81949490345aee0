import { PROXY_SIZE_ADVICE } from "../../network/connection-advice.js";
import { clip } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { Unsent } from "../../store/room/outbox.js";
import type { Outgoing, Text } from "../../store/room/outgoing.js";
import { Rejection, Undeliverable } from "../requests/problems.js";
import { withLine } from "./content.js";

const MOST_FALLBACKS = 4;
const IN_THE_LOG = "The bot's log has the cause.";

function causeOf(error: unknown): string {
  if (error instanceof Undeliverable) return error.message;
  if (error instanceof Rejection && error.status === 413 && !error.body.errcode) return PROXY_SIZE_ADVICE;
  if (error instanceof Rejection) return `The homeserver said: ${clip(error.message, 200).replace(/\.$/, "")}.`;
  return IN_THE_LOG;
}

function shortened({ body }: Text, what: string, cause: string): Text {
  return render([clip(body.split("\n", 1)[0] ?? "", 300), `⚠️ The ${what} could not be sent. ${cause}`]);
}

/** What to send in the place of an item that cannot be sent, under the same tag. Each step asks less of the server. */
export function fallbackFor({ item, fallbacks }: Unsent, error: unknown): Outgoing | undefined {
  if (fallbacks >= MOST_FALLBACKS) return undefined;
  const cause = causeOf(error);
  switch (item.type) {
    case "reaction":
    case "withdrawal":
      return undefined;
    case "call":
      return item.thread ? { ...item, thread: undefined } : undefined;
    case "redaction":
    case "secret":
      return item.onFailure && { ...item.onFailure, text: withLine(item.onFailure.text, cause) };
    case "edit":
      return fallbacks === 0 ? { ...item, text: shortened(item.text, "full update", cause) } : undefined;
    default: {
      const { replyTo, thread, ...unrelated } = item;
      const { roomId, mentions, tag, later } = item;
      const unsent = `⚠️ ${tag.action === null ? "A reply" : `The reply to #${tag.action}`} could not be sent.`;
      if (fallbacks === MOST_FALLBACKS - 1) {
        // This has nothing of the original or of the server's words, so if it is refused too, every reply is.
        return { type: "message", roomId, mentions: [], tag, later, text: render([`${unsent} ${IN_THE_LOG}`]) };
      }
      if ((replyTo || thread) && error instanceof Rejection && error.status === 400) return unrelated;
      const what = item.type === "file" ? `file ${clip(item.name, 100)}` : "full reply";
      // A content filter may object to the first line too.
      const text = fallbacks < MOST_FALLBACKS - 2 ? shortened(item.text, what, cause) : render([`${unsent} ${cause}`]);
      return { type: "message", roomId, mentions, tag, later, replyTo, thread, text };
    }
  }
}
