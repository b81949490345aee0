import type { Store } from "../../store/store.js";
import type { Check } from "../requests/problems.js";
import type { RoomState } from "../room/room-state.js";
import { readRoll, withoutRole } from "./known-members.js";
import { canInvite, canRemove, howToOutrank } from "./power-levels.js";

function checkPresence(room: RoomState, operators: readonly string[]): Check {
  const present = room.members("join", "invite");
  const absent = operators.filter((operator) => !present.includes(operator));
  if (absent.length === 0) return { ok: true, text: "Every operator is in the admin room or invited" };
  return {
    ok: false,
    text: `Not in the admin room: ${absent.join(", ")}`,
    fix: "Invite them, or remove them from operators in the config. The bot invites new operators when it starts.",
  };
}

function checkRank(room: RoomState, botId: string, operators: readonly string[]): Check {
  const peers = operators.filter((userId) => !canRemove(room, botId, userId));
  if (peers.length === 0) return { ok: true, text: "The bot can remove an operator who is taken out of the config" };
  return {
    ok: true,
    warning: true,
    text: `The bot could not remove these operators from the admin room: ${peers.join(", ")}`,
    fix: howToOutrank(room, botId, peers),
  };
}

function checkFormer(room: RoomState, botId: string, userId: string): Check {
  return {
    ok: false,
    text: `${userId} is no longer an operator, but is still in the admin room`,
    fix: canRemove(room, botId, userId) ? "Restart the bot, which removes them." : howToOutrank(room, botId, [userId]),
  };
}

/** A mere reader may be there on purpose. One who can let others in is a fault. */
function checkStranger(room: RoomState, botId: string, userId: string): Check {
  const invites = canInvite(room, userId);
  const remove = "Remove them from the room, or add them to operators in the config.";
  const outranked = room.members("join").some((member) => member !== botId && canRemove(room, member, userId));
  const byBot =
    "Add them to operators in the config and start the bot; take them out and restart it, and it removes them.";
  const unaided = canRemove(room, botId, userId) ? byBot : howToOutrank(room, botId, [userId]);
  return {
    ok: !invites,
    warning: !invites,
    text: `${userId} has no role, but can read the admin room${invites ? " and invite others" : ""}`,
    fix: outranked ? remove : unaided,
  };
}

/** What `doctor` says about who is in the admin room. */
export function checkMembers(room: RoomState, store: Store, botId: string, operators: readonly string[]): Check[] {
  const hasRole = (userId: string): boolean => userId === botId || operators.includes(userId);
  const { former, strangers } = withoutRole(room, readRoll(store), hasRole);
  return [
    checkPresence(room, operators),
    checkRank(room, botId, operators),
    ...former.map((userId) => checkFormer(room, botId, userId)),
    ...strangers.map((userId) => checkStranger(room, botId, userId)),
  ];
}
