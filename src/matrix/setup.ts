import { z } from "zod";
import { Keyring } from "./crypto/keyring.js";
import type { KeyringOptions } from "./crypto/keyring-options.js";
import { passwordAuth } from "./login/password-login.js";
import type { Session } from "./login/session.js";
import { foundingLevels } from "./members/power-levels.js";
import { endpoint, exchange } from "./requests/http.js";
import { MatrixProblem, Rejection, unlessRejected } from "./requests/problems.js";
import { withRetries } from "./requests/retry.js";
import { createPrivateRoom, fetchRoom } from "./room/room-state.js";

/** A token that does not expire, on a new device. Nothing if the password is refused. */
export async function logInForToken(homeserver: string, user: string, password: string): Promise<string | undefined> {
  const body = { ...passwordAuth({ user, password }), initial_device_display_name: "Steward" };
  const answer = await exchange(homeserver, { method: "POST", path: endpoint`/login`, body }).catch(unlessRejected);
  return z.object({ access_token: z.string() }).safeParse(answer).data?.access_token;
}

/** Makes and publishes the device's keys, so that a command sent before the first start can be decrypted. */
export async function publishKeys(options: KeyringOptions): Promise<void> {
  const keyring = new Keyring(options);
  try {
    await keyring.engine();
  } finally {
    await keyring.close();
  }
}

export function createAdminRoom(session: Session, encrypted: boolean): Promise<string> {
  const topic = "Type !admin help to see what Steward can do.";
  const serverName = session.userId.slice(session.userId.indexOf(":") + 1);
  return createPrivateRoom(session, { encrypted, history: "shared" }, { name: `${serverName} admin`, topic });
}

/** Gives the operators power enough to manage and upgrade the room, and invites those who are not there yet. */
export async function admitOperators(session: Session, roomId: string, operators: readonly string[]): Promise<void> {
  const room = await withRetries(() => fetchRoom(session, roomId));
  const levels = foundingLevels(room, session.userId, operators);
  await withRetries(() => session.client.sendStateEvent(roomId, "m.room.power_levels", "", levels));
  const present = room.members("join", "invite");
  for (const userId of operators.filter((id) => !present.includes(id))) {
    await withRetries(() => session.client.inviteUser(userId, roomId)).catch((error: unknown) => {
      throw error instanceof Rejection
        ? new MatrixProblem(`${userId} could not be invited (${error.message}).`)
        : error;
    });
  }
}
