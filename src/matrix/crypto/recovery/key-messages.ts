import { type ProcessedToDeviceEvent, ProcessedToDeviceEventType } from "@matrix-org/matrix-sdk-crypto-wasm";
import { z } from "zod";
import { lenient } from "../../wire.js";

/** What an encrypted message from another device turned out to be. */
export type KeyMessage = { sender: string } & (
  | { kind: "room-key"; sessionId: string }
  /** Its sender could not read the bot, and has started a new Olm session. */
  | { kind: "new-session" }
  | { kind: "unreadable"; senderKey: string }
);

const toDevice = z.object({
  type: z.string(),
  sender: z.string(),
  content: z.object({ session_id: lenient(z.string()), sender_key: lenient(z.string()) }),
});

function readOne({ type: outcome, rawEvent }: ProcessedToDeviceEvent): KeyMessage | undefined {
  const event = toDevice.safeParse(JSON.parse(rawEvent)).data;
  if (!event) return undefined;
  const { type, sender } = event;
  const { session_id: sessionId, sender_key: senderKey } = event.content;
  if (outcome === ProcessedToDeviceEventType.UnableToDecrypt && senderKey)
    return { sender, kind: "unreadable", senderKey };
  if (outcome !== ProcessedToDeviceEventType.Decrypted) return undefined;
  if (type === "m.room_key" && sessionId) return { sender, kind: "room-key", sessionId };
  return type === "m.dummy" ? { sender, kind: "new-session" } : undefined;
}

export function readKeyMessages(events: readonly ProcessedToDeviceEvent[]): KeyMessage[] {
  return events.flatMap((event) => readOne(event) ?? []);
}
