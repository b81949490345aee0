import type { Store } from "../../store/store.js";
import type { RoomState } from "../room/room-state.js";

const KEY = "matrix.members";

/** What the bot remembers of the admin room's members between starts. */
export interface Roll {
  /** Those who were operators at some start, and have been admitted and not yet removed. */
  operators: string[];
  /** Those of them who were admins. */
  admins: string[];
  /** What the room has been told, and still holds. */
  told: string[];
}

/** A database without a roll knows its operators by the commands that ran for them. */
export function readRoll({ settings, actions }: Store): Roll {
  return settings.get<Roll>(KEY) ?? { operators: actions.requestersServed(), admins: [], told: [] };
}

export function writeRoll({ settings }: Store, roll: Roll): void {
  if (JSON.stringify(settings.get(KEY)) !== JSON.stringify(roll)) settings.set(KEY, roll);
}

/** Members and invitees without a role, by whether they once had one. */
export function withoutRole(
  room: RoomState,
  roll: Roll,
  hasRole: (userId: string) => boolean,
): { former: string[]; strangers: string[] } {
  const members = room.members("join", "invite").filter((userId) => !hasRole(userId));
  return {
    former: members.filter((userId) => roll.operators.includes(userId)),
    strangers: members.filter((userId) => !roll.operators.includes(userId)),
  };
}
