/**
 * The one check on what a server tells of Steward's own rooms. An admin is given redacted events whole, and what was
 * redacted there is likely a secret. It is made where answers arrive, so no command, export or feed can miss it.
 */
import type { Screen } from "./http.js";
import { maskSecrets } from "./masking.js";

const WITHHELD = "[hidden]";

type Fields = Record<string, unknown>;
const isObject = (value: unknown): value is Fields => typeof value === "object" && value !== null;

/** A message, or a report about one. State is left whole: Steward reads it in order to change it. */
function screenEvent(event: Fields, isOwnRoom: (roomId: string) => boolean): void {
  const { room_id: roomId, content, reason } = event;
  if (typeof roomId !== "string" || event.state_key !== undefined || !(isObject(content) || reason)) return;
  const isOwn = isOwnRoom(roomId);
  if (reason) event.reason = isOwn ? WITHHELD : maskSecrets(reason);
  if (!isObject(content)) return;
  if (isOwn) {
    // Still an object, for what reads an event; one word, where it is shown as JSON.
    event.content = { body: WITHHELD, toJSON: () => WITHHELD };
    // It holds the latest edit, and the latest reply in a thread. That it was redacted is no secret.
    const redacted = isObject(event.unsigned) && event.unsigned.redacted_because !== undefined;
    event.unsigned = redacted ? { redacted_because: {} } : {};
    return;
  }
  for (const key of ["body", "formatted_body"]) {
    if (typeof content[key] === "string") content[key] = maskSecrets(content[key]);
  }
}

/** Withholds what was said in those rooms, and access tokens that were pasted in any other. */
export function withholding(isOwnRoom: (roomId: string) => boolean): Screen {
  return (body) => {
    const open = [body];
    while (open.length > 0) {
      const value = open.pop();
      if (!isObject(value)) continue;
      screenEvent(value, isOwnRoom);
      for (const inner of Object.values(value)) if (isObject(inner)) open.push(inner);
    }
    return body;
  };
}
