import type { NewAccount, Registration, Shortfall } from "../../contracts.js";
import { ServerError } from "../../errors.js";
import { registration as synapseRegistration } from "../../synapse/users/credentials.js";
import { profiles } from "../../synapse/users/profiles.js";
import { localpartOf } from "../../user-ids.js";
import { api, isRefusal, single } from "../http.js";
import { sessionsOf } from "../sessions.js";
import { type MasUser, masUser, userNamed } from "../users.js";
import { addEmails } from "./contacts.js";
import { findUser, type MasLink } from "./link.js";

const IN_FLIGHT_MS = 2_000;

/** MAS makes a bare account, and each of these is a further call. All are tried, and all can be repeated. */
async function furnish(
  link: MasLink,
  userId: string,
  user: MasUser,
  account: NewAccount,
): Promise<Shortfall | undefined> {
  const { mas } = link;
  const { password, admin, email, displayName, userType } = account;
  const problems: string[] = [];
  const attempt = async (call: Promise<void>, unset: string): Promise<boolean> => {
    try {
      await call;
      return true;
    } catch (error) {
      if (!(error instanceof ServerError) || error.fate !== "refused") throw error;
      problems.push(`${error.message} ${unset}`);
      return false;
    }
  };
  let passwordUnset = false;
  if (password !== undefined) {
    const call = mas.send("POST", api`users/${user.id}/set-password`, { password });
    passwordUnset = !(await attempt(call, "It has no password: use user reset-password."));
  }
  if (admin) {
    const call = mas.send("POST", api`users/${user.id}/set-admin`, { admin });
    await attempt(call, "The admin flag was not set: use user promote.");
  }
  if (email) await attempt(addEmails(mas, user, [email]), "The e-mail address was not set: use user edit.");
  // MAS knows no user types, and before 1.18 ignores a display name.
  if (displayName || userType) {
    const call = profiles(link).edit(userId, { displayName, userType });
    await attempt(call, "The profile was not set: use user edit.");
  }
  return problems.length > 0 ? { problem: problems.join(" "), passwordUnset } : undefined;
}

export function registration(link: MasLink): Registration {
  const { mas } = link;
  return {
    async obstacle(username) {
      if (username.startsWith("_")) return "MAS takes no name that starts with _.";
      if (await userNamed(mas, username)) return "MAS already has it.";
      return synapseRegistration(link).obstacle(username);
    },
    async create(userId, account) {
      const body = { username: localpartOf(userId), displayname: account.displayName };
      const user = await mas.call("POST", api`users`, body, single(masUser)).catch((error: unknown) => {
        if (!isRefusal(error, 409)) throw error;
        throw new ServerError(error.message, { fate: "refused", status: 409, errcode: "M_USER_IN_USE" });
      });
      return furnish(link, userId, user, account);
    },
    async finish(userId, account) {
      // MAS makes the account in Synapse first, and the call may still be on its way.
      const user =
        (await findUser(link, userId)) ??
        (await link.pause(IN_FLIGHT_MS, undefined).then(() => findUser(link, userId)));
      if (!user)
        return { problem: "It was made in Synapse but not in MAS, so nobody can log in.", passwordUnset: true };
      // Whoever registers for themselves has a session from the start.
      if ((await sessionsOf(mas, user.id, { ended: true })).length === 0) return furnish(link, userId, user, account);
      return { problem: "Somebody has logged in to it meanwhile, so it was left as it is.", passwordUnset: true };
    },
  };
}
