import { clip } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { Outgoing, Text, Unsent } from "../../store/outbox.js";
import { Rejection, Undeliverable } from "../problems.js";

const MOST_FALLBACKS = 3;

function causeOf(error: unknown): string {
  if (error instanceof Undeliverable) return error.message;
  if (error instanceof Rejection) return `The homeserver said: ${clip(error.message, 200).replace(/\.$/, "")}.`;
  return "The bot's log has the cause.";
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
      return undefined;
    case "redaction":
    case "secret": {
      if (!item.onFailure) return undefined;
      const { text } = item.onFailure;
      const added = render([cause]);
      return {
        ...item.onFailure,
        text: { body: `${text.body}\n${added.body}`, html: `${text.html}<br>${added.html}` },
      };
    }
    case "edit":
      return fallbacks === 0 ? { ...item, text: shortened(item.text, "full update", cause) } : undefined;
    default: {
      const { replyTo, thread, ...unrelated } = item;
      if ((replyTo || thread) && error instanceof Rejection && error.status === 400) return unrelated;
      const { roomId, mentions, tag } = item;
      const what = item.type === "file" ? `file ${clip(item.name, 100)}` : "full reply";
      // The last try has none of the original text, in case a content filter objects to it.
      const text =
        fallbacks < MOST_FALLBACKS - 1
          ? shortened(item.text, what, cause)
          : render([
              `⚠️ ${tag.action === null ? "A reply" : `The reply to #${tag.action}`} could not be sent. ${cause}`,
            ]);
      return { type: "message", roomId, mentions, tag, text, ...(replyTo && { replyTo }), ...(thread && { thread }) };
    }
  }
}
