import { Unavailable } from "../../errors.js";
import * as synapse from "../../synapse/users/devices.js";
import { endSessions, type Session, sessionsOf, sessionsOwnedBy } from "../sessions.js";
import type { MasUser } from "../users.js";
import { findUser, type MasLink } from "./link.js";

/** Synapse remembers for 2 minutes what MAS said of a token, unless the token's device is gone. */
export const CACHED_TOKEN = "A token that has no device of its own may work at Synapse for 2 more minutes.";

export const hasNoDevice = ({ kind, devices }: Session): boolean => kind !== "user" && devices.length === 0;

/**
 * Ends some of one user's sessions, at once: their devices are deleted here, and not left to MAS's job. That holds only
 * after MAS has ended them, as it would otherwise bring the devices back. A device that another session shares stays.
 */
export async function cutOff(
  link: MasLink,
  userId: string,
  all: Session[],
  ends: (session: Session) => boolean,
): Promise<void> {
  const [ending, kept] = [all.filter(ends), all.filter((session) => !ends(session))];
  await endSessions(link.mas, ending);
  const inUse = new Set(kept.flatMap(({ devices }) => devices));
  const devices = [...new Set(ending.flatMap((session) => session.devices))];
  const unused = devices.filter((device) => !inUse.has(device));
  if (unused.length > 0) await synapse.sessions(link).end(userId, unused);
  if (unused.length < devices.length || ending.some(hasNoDevice)) link.remark(CACHED_TOKEN);
}

/** The personal sessions that the user made, which stop with their account. Refuses if Steward's own is among them. */
export async function madeBy(link: MasLink, user: MasUser): Promise<Session[]> {
  const owned = await sessionsOwnedBy(link.mas, user.id);
  const bot = owned.length > 0 && link.ownUserId ? await findUser(link, link.ownUserId) : undefined;
  if (!bot || !owned.some((session) => session.user === bot.id)) return owned;
  throw new Unavailable(
    "They made a personal token of Steward's account, which would stop working. Give Steward another, and revoke theirs in MAS.",
  );
}

export function sessions(link: MasLink): Required<synapse.Sessions> {
  const activeSessions = async (userId: string): Promise<Session[]> => {
    const user = await findUser(link, userId);
    return user ? sessionsOf(link.mas, user.id) : [];
  };
  return {
    ...synapse.sessions(link),
    async end(userId, deviceIds) {
      const all = await activeSessions(userId);
      const onDevices = all.filter(({ devices }) => devices.some((device) => deviceIds.includes(device)));
      // The browser that logged a device in could do so again without a password.
      const browsers = all.filter(({ kind, id }) => kind === "user" && onDevices.some(({ browser }) => browser === id));
      await endSessions(link.mas, [...browsers, ...onDevices]);
      await synapse.sessions(link).end(userId, deviceIds);
    },
    async endAll(userId) {
      const all = await activeSessions(userId);
      await cutOff(link, userId, all, () => true);
      return all.length;
    },
  };
}
