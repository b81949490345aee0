import type { Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import type { Outbox, Placement } from "../../store/outbox.js";

/** Tells the admin room of a fault that answers no command. */
export function queueNotice(outbox: Outbox, placement: Omit<Placement, "tag">, doc: Doc): void {
  outbox.add("matrix", {
    type: "message",
    text: render(doc),
    tag: { command: null, action: null, kind: "error" },
    ...placement,
  });
}
