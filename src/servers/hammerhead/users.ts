import type { Link } from "../backend.js";
import type { AdminFlag, Deactivation, NewAccount, Passwords, Registration } from "../contracts.js";
import { ServerError, Unavailable } from "../errors.js";
import { localpartOf } from "../user-ids.js";
import { accounts } from "./accounts.js";
import { BLOCKING, v0 } from "./wire.js";

export function adminFlag({ http }: Link): AdminFlag {
  return { set: (userId, admin) => http.send("PATCH", v0`/admin/users/${userId}`, { admin }) };
}

export function passwords({ http }: Link): Passwords {
  return { set: (userId, password) => http.send("PATCH", v0`/admin/users/${userId}`, { password }) };
}

export function registration(link: Link): Registration {
  return {
    obstacle: async () => undefined,
    async create(
      userId,
      { password, admin, locked, suspended }: NewAccount & { locked?: boolean; suspended?: boolean },
    ) {
      const localpart = localpartOf(userId);
      await link.http.send("POST", v0`/admin/users/create`, { localpart, password, locked, suspended });
      if (admin) await adminFlag(link).set(userId, true);
    },
  };
}

/** The account is marked first, so after a fault its mark does not show how much of the rest was done. */
function partWay(error: unknown): never {
  if (!(error instanceof ServerError) || error.status !== 500) throw error;
  throw new ServerError(`${error.message} It may have stopped part-way.`, {
    fate: "uncertain",
    status: 500,
    fix: error.fix,
  });
}

export function deactivation(link: Link): Deactivation {
  return {
    redactsItself: true,
    blocking: true,
    sideEffect: "A room in which they are the last local member is deleted.",
    async deactivate(userId, { erase, redact }) {
      const target = v0`/admin/users/${userId}/deactivate`;
      const { status } = await link.http.request("POST", target, { erase, redact }, BLOCKING).catch(partWay);
      if (status !== 304) return;
      const unerased = erase && !(await accounts(link).find(userId))?.erased;
      const undone = [unerased && "erased", redact && "redacted"].filter(Boolean).join(" or ");
      if (undone)
        throw new Unavailable(`It was already deactivated, and Hammerhead then does no more: nothing was ${undone}.`);
    },
  };
}
