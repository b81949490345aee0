/** The taps that fit a user as they stand, on a card or under a report. */
import { userWord } from "../../language/ids.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Tap } from "../kit/command.js";
import { lockTap, suspendTap, takedownTap } from "../kit/replies/next-steps.js";
import { roomWord } from "./rooms/room-word.js";
import { lackForLocalTakedown } from "./takedown/steps.js";

/** An ID that no command would take must not cost the whole tap. */
function alsoIn(tap: Tap, roomIds: readonly string[]): Tap {
  const flags = roomIds.filter((id) => !/\s/.test(id)).map((id) => `--reported-in ${roomWord(id)}`);
  return { ...tap, command: [tap.command, ...flags].join(" ") };
}

/** A remote user's lock is a ban. */
export function remoteUserTaps(userId: string, reportedIn: readonly string[] = []): Tap[] {
  const ban = { key: "🔒", label: "ban", command: `ban ${userWord(userId)}` };
  return [alsoIn(ban, reportedIn), alsoIn(takedownTap(userId), reportedIn)];
}

/** `punitive` leaves out all but the quickest and the final measure against them. */
export async function accountTaps(
  account: Account,
  server: Server,
  { punitive = false, reportedIn = [] }: { punitive?: boolean; reportedIn?: readonly string[] } = {},
): Promise<Tap[]> {
  if (account.deactivated) return [];
  const takedown = (await lackForLocalTakedown(server)) ? [] : [alsoIn(takedownTap(account.id), reportedIn)];
  if (punitive) return account.locked ? takedown : [lockTap(account), ...takedown];
  return [lockTap(account), suspendTap(account), ...takedown];
}
