import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { Outbox } from "../../store/room/outbox.js";
import type { Placement } from "../../store/room/outgoing.js";

/** Tells the admin room of something that answers no command. */
export function queueNotice(
  outbox: Outbox,
  placement: Omit<Placement, "tag">,
  doc: Doc,
  kind: "error" | "progress" = "error",
): void {
  outbox.add("matrix", {
    type: "message",
    text: render(doc),
    tag: { command: null, action: null, kind },
    ...placement,
  });
}
