import { render } from "../../render/text.js";
import type { FileLabel, Outgoing, Placement, ReplyTag, Text } from "../../store/room/outgoing.js";
import type { Uploaded } from "../media.js";
import { CALL_TAG, type Content, LATER_WORK, REPLY_TAG } from "../wire.js";

export interface Attachment extends FileLabel {
  uploaded: Uploaded;
}

export function withLine({ body, html }: Text, line: string): Text {
  const added = render([line]);
  return { body: `${body}\n${added.body}`, html: `${html}<br>${added.html}` };
}

function relationOf({ replyTo, thread }: Pick<Placement, "replyTo" | "thread">): Content {
  const target = replyTo ?? thread;
  if (!target) return {};
  const inThread = thread && { rel_type: "m.thread", event_id: thread, is_falling_back: !replyTo };
  return { "m.relates_to": { ...inThread, "m.in_reply_to": { event_id: target } } };
}

function fileFields({ uploaded, name, mimeType, picture }: Attachment): Content {
  return {
    ...uploaded,
    msgtype: picture ? "m.image" : "m.file",
    filename: name,
    info: { ...uploaded.info, ...picture, mimetype: mimeType },
  };
}

/** A notice, or a file with the text as its caption. */
export function messageContent(text: Text, placement: Omit<Placement, "roomId">, file?: Attachment): Content {
  const content: Content = {
    msgtype: "m.notice",
    body: text.body || file?.name || "",
    // Even empty, it keeps a quoted name or `@room` from highlighting. It costs Synapse about 5 ms, to check its schema.
    "m.mentions": placement.mentions.length > 0 ? { user_ids: placement.mentions } : {},
    ...relationOf(placement),
    [REPLY_TAG]: placement.tag,
  };
  if (text.html) {
    content.format = "org.matrix.custom.html";
    content.formatted_body = text.html;
  }
  if (placement.later) content[LATER_WORK] = placement.later;
  return file ? { ...content, ...fileFields(file) } : content;
}

/** `m.mentions` also turns off the older push rules, which look for names and `@room` in the text. */
export function callContent(
  { line, mentions, action, thread }: Extract<Outgoing, { type: "call" }>,
  about?: string,
): Content {
  return {
    msgtype: "m.text",
    body: render([line]).body,
    "m.mentions": { user_ids: mentions },
    ...relationOf({ replyTo: about, thread: about && thread }),
    [CALL_TAG]: { action },
  };
}

export function editContent(eventId: string, text: Text, tag: ReplyTag): Content {
  const placement = { mentions: [], tag };
  return {
    ...messageContent({ body: `* ${text.body}`, html: text.html && `* ${text.html}` }, placement),
    "m.new_content": messageContent(text, placement),
    "m.relates_to": { rel_type: "m.replace", event_id: eventId },
  };
}

export function reactionContent(eventId: string, key: string): Content {
  return { "m.relates_to": { rel_type: "m.annotation", event_id: eventId, key } };
}
