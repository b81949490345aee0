import type { AdminFlag, Passwords } from "../../contracts.js";
import type { Impersonation } from "../../synapse/users/credentials.js";
import { api } from "../http.js";
import { CLIENT_API, MAS_ADMIN, type Session, SYNAPSE_ADMIN, sessionsOf, startSession } from "../sessions.js";
import type { MasUser } from "../users.js";
import { type MasLink, requireUser, userIdOf } from "./link.js";
import { cutOff, madeBy, sessions } from "./logout.js";

export function passwords(link: MasLink): Passwords {
  return {
    areOn: async () => (await link.site()).passwords,
    async set(userId, password, { logout }) {
      const user = await requireUser(link, userId);
      await link.mas.send("POST", api`users/${user.id}/set-password`, { password });
      if (logout) await sessions(link).endAll(userId);
    },
  };
}

const hasAdminScope = ({ scopes }: Session): boolean => scopes.includes(SYNAPSE_ADMIN) || scopes.includes(MAS_ADMIN);

/** MAS does not show whether a compatibility session is an admin's. */
const mayAdminister = (session: Session): boolean =>
  hasAdminScope(session) || session.kind === "compat" || session.kind === "personal";

/** Admin rights belong to a token, and outlive the flag. */
async function endAdminSessions(link: MasLink, userId: string, user: MasUser): Promise<void> {
  const forOthers = (await madeBy(link, user)).filter((session) => session.user !== user.id);
  for (const actor of new Set(forOthers.flatMap((session) => session.user ?? []))) {
    const actorId = await userIdOf(link, actor);
    await cutOff(link, actorId, await sessionsOf(link.mas, actor), (session) => session.owner === user.id);
  }
  await cutOff(link, userId, await sessionsOf(link.mas, user.id), mayAdminister);
}

export function adminFlag(link: MasLink): AdminFlag {
  return {
    losesOnDemotion:
      "Their admin sessions, password logins and personal tokens end, and those devices lose their keys.",
    async hasAdminToken(userId) {
      const { id } = await requireUser(link, userId);
      return (await sessionsOf(link.mas, id, { kinds: ["oauth2", "personal"] })).some(hasAdminScope);
    },
    async set(userId, admin) {
      const user = await requireUser(link, userId);
      // Before the flag goes, so that a failure leaves it standing and the command can be given again.
      if (!admin) await endAdminSessions(link, userId, user);
      await link.mas.send("POST", api`users/${user.id}/set-admin`, { admin });
      if (admin) link.remark("It takes effect when they next log in to an admin tool through MAS.");
      else await endAdminSessions(link, userId, user);
    },
  };
}

export function impersonation(link: MasLink): Impersonation {
  return {
    revocable: true,
    async login(userId, until) {
      const { id: user } = await requireUser(link, userId);
      return startSession(link.mas, {
        user,
        name: "Login by an admin",
        scopes: [CLIENT_API],
        lifeMs: until - Date.now(),
      });
    },
  };
}
