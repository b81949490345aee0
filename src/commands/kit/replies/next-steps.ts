/** The common taps, so that an emoji means the same wherever it is offered. */
import { userWord } from "../../../language/ids.js";
import type { Account } from "../../../servers/contracts.js";
import type { Tap } from "../command.js";

export const undoTap = (action: number): Tap => ({ key: "↩️", label: "undo", command: `undo ${action}` });

export function lockTap({ id, locked }: Pick<Account, "id" | "locked">): Tap {
  if (locked) return { key: "🔓", label: "unlock", command: `unlock ${userWord(id)}` };
  return { key: "🔒", label: "lock", command: `lock ${userWord(id)}` };
}

export function suspendTap({ id, suspended }: Account): Tap {
  if (suspended) return { key: "🔊", label: "unsuspend", command: `user unsuspend ${userWord(id)}` };
  return { key: "🔇", label: "suspend", command: `user suspend ${userWord(id)}` };
}

export const takedownTap = (userId: string): Tap => ({
  key: "🔨",
  label: "take down",
  command: `takedown ${userWord(userId)}`,
});

export function blockTap(roomId: string, blocked: boolean): Tap {
  if (blocked) return { key: "🔓", label: "unblock", command: `room unblock ${roomId}` };
  return { key: "⛔", label: "block", command: `room block ${roomId}` };
}

export const deleteRoomTap = (roomId: string): Tap => ({ key: "🗑️", label: "delete", command: `room delete ${roomId}` });
