/**
 * An account that Synapse alone had deactivated looks the same before MAS's job and after it. The job revokes every
 * session, so one that grants nothing, and whose token nobody keeps, shows whether it has run.
 */
import { type Session, sessionsOf, startSession } from "../sessions.js";
import type { MasUser } from "../users.js";
import type { MasLink } from "./link.js";

const NAME = "Steward: deactivation queued";

export const isMarker = ({ kind, name }: Session): boolean => kind === "personal" && name === NAME;

export async function setMarker({ mas }: MasLink, user: MasUser, lifeMs: number): Promise<void> {
  await startSession(mas, { user: user.id, name: NAME, scopes: ["openid"], lifeMs });
}

export async function hasMarker({ mas }: MasLink, user: MasUser): Promise<boolean> {
  return (await sessionsOf(mas, user.id, { kinds: ["personal"] })).some(isMarker);
}
