import { randomBytes } from "node:crypto";
import type { Settings } from "../../store/settings.js";
import { AdminHttp, fixedToken } from "../calls/http.js";
import { NameTaken } from "../fleet/bootstrap.js";
import { keyReset } from "../synapse/users/credentials.js";
import { profiles } from "../synapse/users/profiles.js";
import { UnseenChanges } from "../unseen-changes.js";
import type { MasClient } from "./client.js";
import { api, isRefusal, single } from "./http.js";
import { accessToken, CLIENT_API, DEVICE, type Session, SYNAPSE_ADMIN, sessionsOf, startSession } from "./sessions.js";
import { type MasUser, masUser, userNamed } from "./users.js";

const NAME = "Steward";
/** How far from the call, by two clocks, an account may have been created and still count as that call's work. */
const ATTRIBUTION_MS = 120_000;

/** Each is stored before the call that it concerns, so that one whose answer is lost can be picked up. */
interface Progress {
  askedAt?: number;
  device?: string;
}

export interface Enrolled {
  userId: string;
  token: string;
}

/** `user login` makes sessions that this client owns too, but under another name and without the admin scope. */
const isBotSession = ({ kind, owner, name, scopes }: Session, clientId: string): boolean =>
  kind === "personal" && owner === clientId.toUpperCase() && name === NAME && scopes.includes(SYNAPSE_ADMIN);

/**
 * Makes the bot's account and a session with a device, whose token never expires. It can be repeated.
 * Throws `NameTaken` for an account that this client did not make.
 */
export async function enrolBot(client: MasClient, username: string, settings: Settings): Promise<Enrolled> {
  const mas = client.http();
  const userId = `@${username}:${(await client.site()).serverName}`;
  const key = `mas.enrolment.${userId}`;
  const { askedAt, device } = settings.get<Progress>(key) ?? {};

  async function create(): Promise<MasUser> {
    settings.set(key, { askedAt: Date.now() });
    try {
      return await mas.call("POST", api`users`, { username, displayname: NAME }, single(masUser));
    } catch (error) {
      if (!isRefusal(error, 409)) throw error;
      settings.delete(key);
      throw new NameTaken();
    }
  }

  const existing = await userNamed(mas, username);
  const sessions = existing ? await sessionsOf(mas, existing.id, { ended: true }) : [];
  const own = sessions.filter((session) => isBotSession(session, client.clientId));
  if (existing) {
    const justMade = sessions.length === 0 && Math.abs(existing.createdAt - (askedAt ?? 0)) < ATTRIBUTION_MS;
    const isUsable = !existing.locked && existing.deactivatedAt === undefined;
    if (!isUsable || (own.length === 0 && !justMade)) throw new NameTaken();
  }
  const user = existing ?? (await create());

  // A new token for the same session keeps the device and its keys. Another installation's session is left alone.
  const earlier = own.find(({ active, devices }) => active && devices[0] === device);
  if (earlier)
    return { userId, token: await mas.call("POST", api`personal-sessions/${earlier.id}/regenerate`, {}, accessToken) };
  const newDevice = `STEWARD${randomBytes(5).toString("hex").toUpperCase()}`;
  settings.set(key, { ...settings.get<Progress>(key), device: newDevice });
  const scopes = [CLIENT_API, DEVICE + newDevice, SYNAPSE_ADMIN];
  return { userId, token: await startSession(mas, { user: user.id, name: NAME, scopes }) };
}

/** Marks the account as a bot's. An earlier installation may have left cross-signing keys, which `newKeys` lets it replace. */
export async function fitAccount(
  adminUrl: string,
  { userId, token }: Enrolled,
  { newKeys = false } = {},
): Promise<void> {
  const http = new AdminHttp(adminUrl, fixedToken(token));
  await profiles({ unseen: new UnseenChanges(), http }).edit(userId, { userType: "bot" });
  if (newKeys) await keyReset({ http }).allow(userId);
}
