import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { Undeliverable } from "../requests/problems.js";
import type { AdminRoom } from "../room/admin-room.js";
import { queueNotice } from "../send/notice.js";

const KEY = "matrix.greeted";

async function canDecrypt(keyring: Keyring, userId: string): Promise<boolean> {
  try {
    await (await keyring.engine()).refuseUnreachable(userId, false);
    return true;
  } catch (error) {
    if (error instanceof Undeliverable) return false;
    throw error;
  }
}

/** Greets each operator once: when they have joined and, in an encrypted room, have a device that can read it. */
export async function greetNewcomers(options: ConnectOptions, room: AdminRoom, keyring: Keyring): Promise<void> {
  const { settings, actions, db, outbox } = options.store;
  // Whoever had given commands before the first greeting needs none.
  if (settings.get(KEY) === undefined) settings.set(KEY, actions.requestersServed());
  const greeted = settings.get<string[]>(KEY) ?? [];
  const joined = room.state.members("join");
  for (const userId of options.operators.filter((one) => joined.includes(one) && !greeted.includes(one))) {
    if (room.state.encrypted && !(await canDecrypt(keyring, userId))) continue;
    greeted.push(userId);
    db.transaction(() => {
      settings.set(KEY, greeted);
      queueNotice(outbox, { roomId: room.state.roomId, mentions: [userId] }, options.greetingFor(userId), "progress");
    });
  }
}
