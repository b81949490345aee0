import type { Store } from "../../store/store.js";
import { checkDevice } from "../crypto/check-device.js";
import type { Session } from "../login/session.js";
import { checkMembers } from "../members/check-members.js";
import { type Check, MatrixProblem } from "../requests/problems.js";
import { locate } from "./admin-room.js";
import { fetchJoinedRoom, type RoomState } from "./room-state.js";

const CLOSE_IT = "Make it invite-only in the room's settings.";

export function checkPower(room: RoomState, userId: string): Check {
  const needs = Object.entries({
    send: room.powerToSpeak,
    react: room.powerToSend("m.reaction"),
    redact: Math.max(room.powerToSend("m.room.redaction"), room.powerTo("redact")),
  });
  const lacking = needs.filter(([, level]) => room.powerOf(userId) < level);
  if (lacking.length === 0) return { ok: true, text: "The bot can send, react and redact" };
  return {
    ok: false,
    text: `The bot cannot ${lacking.map(([verb]) => verb).join(" or ")} in the admin room`,
    fix: `Give ${userId} power level ${Math.max(...lacking.map(([, level]) => level))} in the room's settings.`,
  };
}

function checkPrivacy(room: RoomState): Check {
  if (room.content("m.room.join_rules").join_rule === "public") {
    return { ok: false, text: "Anyone can join the admin room", fix: CLOSE_IT };
  }
  if (room.historyVisibility === "world_readable") {
    return {
      ok: false,
      text: "Anyone can read the admin room",
      fix: "Limit its history to members in the room's settings.",
    };
  }
  if (room.openTo.length > 0) {
    const text = `Any member of ${room.openTo.join(" or ")} can join the admin room`;
    return { ok: true, warning: true, text, fix: CLOSE_IT };
  }
  return { ok: true, text: `The admin room is private and ${room.encrypted ? "encrypted" : "not encrypted"}` };
}

/** What `doctor` says about the admin room and the bot's keys. It changes nothing, here or on the homeserver. */
export async function checkRoom(options: {
  session: Session;
  store: Store;
  adminRoom: string;
  operators: readonly string[];
}): Promise<Check[]> {
  const { session, store, adminRoom, operators } = options;
  try {
    const { roomId, encrypted } = await locate(session, store, adminRoom);
    const room = await fetchJoinedRoom(session, roomId, encrypted);
    if (!room) {
      const fix = `Invite ${session.userId}, which joins when it starts, or correct adminRoom in the config.`;
      return [{ ok: false, text: `The bot is not in the admin room ${roomId}`, fix }];
    }
    const checks = [
      { ok: true, text: `The bot is in the admin room ${roomId}` },
      checkPower(room, session.userId),
      checkPrivacy(room),
      ...checkMembers(room, store, session.userId, operators),
      await checkDevice(session, store, room.encrypted),
    ];
    if (room.successor) {
      checks.push({
        ok: false,
        text: `The admin room was replaced by ${room.successor.roomId}, and the bot has not followed`,
        fix: `Invite ${session.userId} there. Unless an admin operator did the upgrade, also set adminRoom to the new room.`,
      });
    }
    return checks;
  } catch (error) {
    if (!(error instanceof MatrixProblem)) throw error;
    return [{ ok: false, text: "The admin room cannot be checked", fix: error.message }];
  }
}
