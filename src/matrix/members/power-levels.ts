import type { RoomState } from "../room/room-state.js";
import { isObject } from "../wire.js";

const ADMIN_LEVEL = 100;
/** Above the level that a member has by default. */
export const INVITE_LEVEL = 50;

type Levels = Record<string, unknown>;

const entriesOf = (value: unknown): [string, unknown][] => (isObject(value) ? Object.entries(value) : []);

/** Enough to manage and upgrade the room, but below the bot: nobody can demote or remove an equal. */
export function operatorLevel(room: RoomState, botId: string): number {
  // From room version 12 on, an upgrade needs more than an admin's usual level.
  const wanted = Math.max(ADMIN_LEVEL, room.powerToSend("m.room.tombstone"));
  return Math.min(wanted, room.powerOf(botId) - 1);
}

/** A user whose new level is undefined falls back to the room's default. */
export function withUserLevels(levels: Levels, changes: ReadonlyMap<string, number | undefined>): Levels {
  const users = [...new Map([...entriesOf(levels.users), ...changes])];
  return { ...levels, users: Object.fromEntries(users.filter(([, level]) => level !== undefined)) };
}

/** The levels of a new admin room: its operators may do anything in it, and nobody else may invite. */
export function foundingLevels(room: RoomState, botId: string, operators: readonly string[]): Levels {
  const level = operatorLevel(room, botId);
  const levels = room.content("m.room.power_levels");
  const events = entriesOf(levels.events).map(([type, needed]) => [type, Math.min(Number(needed), level)]);
  return {
    ...withUserLevels(levels, new Map(operators.map((userId) => [userId, level]))),
    events: Object.fromEntries(events),
    invite: INVITE_LEVEL,
  };
}

export function canSetLevels(room: RoomState, userId: string): boolean {
  return room.powerOf(userId) >= room.powerToSetState("m.room.power_levels");
}

export function canInvite(room: RoomState, userId: string): boolean {
  return room.powerOf(userId) >= room.powerTo("invite");
}

export function canRemove(room: RoomState, botId: string, userId: string): boolean {
  return room.powerOf(botId) > room.powerOf(userId) && room.powerOf(botId) >= room.powerTo("kick");
}

/** What someone must do so that the bot can remove these members. */
export function howToOutrank(room: RoomState, botId: string, members: readonly string[]): string {
  const anew = `make a new room, give ${botId} more power in it than anyone else, and set adminRoom to it`;
  const highest = Math.max(...members.map((userId) => room.powerOf(userId)));
  if (highest === Infinity) {
    return `Nobody can remove a room's creator. Have them leave, or let \`matrix-steward init\` make a new room in another folder and set adminRoom to it.`;
  }
  const own = room.powerOf(botId);
  const needed = Math.max(highest + 1, room.powerTo("kick"));
  if (room.members("join").some((userId) => room.powerOf(userId) >= needed && canSetLevels(room, userId))) {
    return `Give ${botId} power level ${needed} in the room's settings.`;
  }
  const bot = Math.max(own, room.powerTo("kick"), highest);
  const raise = own < bot ? `give ${botId} power level ${bot} and ` : "";
  return `Have them ${raise}lower their own level to ${bot - 1} in the room's settings, or ${anew}.`;
}
