import { Refusal } from "../../language/refusal.js";
import { clip, facts, quoted } from "../../render/doc.js";
import { type Cell, dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import type { RoomEvent } from "../../servers/synapse/rooms/events.js";
import type { StewardApi } from "../kit/context.js";

/** Their messages are withheld from every answer of a server. This says why there is nothing to see. */
export function refuseOwnRoom(steward: StewardApi, roomId: string): void {
  if (!steward.isOwnRoom(roomId)) return;
  throw new Refusal(
    "That is an admin room or one of Steward's direct rooms, whose stored events may hold secrets that were hidden.",
    "audit list",
  );
}

/** `m.room.member “@bob:example.com”`. A sender chooses both parts freely. */
export function typeAndStateKey({ type, stateKey }: RoomEvent): string {
  return `${/^[\w.-]{1,80}$/.test(type) ? type : quoted(type)}${stateKey ? ` ${quoted(stateKey, 80)}` : ""}`;
}

function gistOf(event: RoomEvent): string {
  const { type, content, redacted, stateKey, sender } = event;
  if (redacted) return "(redacted)";
  if (type === "m.room.encrypted") return "(encrypted)";
  if (type === "m.room.member") {
    const whom = stateKey === sender ? "" : ` ${quoted(stateKey ?? "", 80)}`;
    return `(${clip(String(content.membership), 10)}${whom})`;
  }
  if (typeof content.body !== "string") return `(${typeAndStateKey(event)})`;
  return `${quoted(content.body, 160)}${typeof content.url === "string" ? ` file ${quoted(content.url, 120)}` : ""}`;
}

/** `3 min ago · @bob:example.com · “hello”` */
export const eventLine = (event: RoomEvent, now: number): string =>
  facts(relative(event.at, now), event.sender, gistOf(event));

export const EVENT_COLUMNS: Record<string, (event: RoomEvent) => Cell> = {
  event_id: (event) => event.id,
  sent_at: (event) => dateCell(event.at),
  sender: (event) => event.sender,
  type: (event) => event.type,
  state_key: (event) => event.stateKey,
  redacted: (event) => event.redacted,
  content: (event) => JSON.stringify(event.content),
};
