/** The taps that fit a user as they stand, on a card or under a report. */
import { userWord } from "../../language/ids.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Tap } from "../kit/command.js";
import { lockTap, suspendTap, takedownTap } from "../kit/replies/next-steps.js";
import { lackForLocalTakedown } from "./takedown/steps.js";

/** A remote user's lock is a ban. */
export function remoteUserTaps(userId: string): Tap[] {
  return [{ key: "🔒", label: "ban", command: `ban ${userWord(userId)}` }, takedownTap(userId)];
}

/** `punitive` leaves out all but the quickest and the final measure against them. */
export async function accountTaps(account: Account, server: Server, { punitive = false } = {}): Promise<Tap[]> {
  if (account.deactivated) return [];
  const takedown = (await lackForLocalTakedown(server)) ? [] : [takedownTap(account.id)];
  if (punitive) return account.locked ? takedown : [lockTap(account), ...takedown];
  return [lockTap(account), suspendTap(account), ...takedown];
}
