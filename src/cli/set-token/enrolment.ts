/** The two ways in which Steward makes itself an admin account on a registered server. Each returns its token. */
import { MatrixProblem } from "../../matrix/requests/problems.js";
import { logInForToken } from "../../matrix/setup.js";
import { examineAccess, vouchFor } from "../../servers/checks/access.js";
import { firstFault } from "../../servers/checks/check.js";
import { Unavailable } from "../../servers/errors.js";
import { NameTaken } from "../../servers/fleet/bootstrap.js";
import { reach } from "../../servers/fleet/open-server.js";
import type { Entry, Roster } from "../../servers/fleet/roster.js";
import { MasClient } from "../../servers/mas/client.js";
import type { MasCredentials } from "../../servers/mas/credentials.js";
import { findMas } from "../../servers/mas/discovery.js";
import { enrolBot, fitAccount } from "../../servers/mas/enrol.js";
import type { Store } from "../../store/store.js";
import { BOOTSTRAPS } from "../open-servers.js";
import { needsMasClient } from "../options/mas-flags.js";

export const LOCALPART = "steward";

/** With no token, the examination gets as far as showing that this is the right kind of server. */
export async function requireRightKind(entry: Entry): Promise<void> {
  const { checks } = await examineAccess(reach(entry, () => undefined));
  if (checks.length < 3) throw new Unavailable(`The secret was not sent. ${firstFault(checks)}`);
}

/** A token that the entry has is kept if it still works. */
export async function enrolThroughMas(
  store: Store,
  roster: Roster,
  entry: Entry,
  mas: MasCredentials,
): Promise<string> {
  const client = new MasClient(mas, entry);
  try {
    await client.site();
    const present = roster.token(entry);
    if (present && (await examineAccess(reach(entry, () => present))).account) return present;
    const { userId, token } = await enrolBot(client, LOCALPART, store.settings);
    await BOOTSTRAPS[entry.kind](entry.url).prepareBot(await vouchFor(entry, token), token);
    await fitAccount(entry.url, { userId, token });
    return token;
  } catch (error) {
    if (!(error instanceof NameTaken)) throw error;
    throw new MatrixProblem(
      `@${LOCALPART}:${entry.serverName} is not an account that Steward made and can use. Give an admin's access token first, without the --mas flags, and then run this again.`,
    );
  } finally {
    await client.close();
  }
}

/** The password is derived, so a second run logs in again. */
export async function enrolBySharedSecret(store: Store, entry: Entry, sharedSecret: string): Promise<string> {
  await requireRightKind(entry);
  const masUrl = entry.kind === "synapse" ? await findMas(entry.url) : undefined;
  if (masUrl) throw needsMasClient(masUrl);
  const server = BOOTSTRAPS[entry.kind](entry.url);
  const password = store.sealer.derive(`account on ${entry.serverName} at ${entry.url}`).toString("base64url");
  const given = await server.createAccount({ localpart: LOCALPART, password }, sharedSecret).catch((error: unknown) => {
    if (!(error instanceof NameTaken)) throw error;
  });
  const userId = `@${LOCALPART}:${entry.serverName}`;
  const token = given ?? (await logInForToken(entry.url, LOCALPART, password));
  if (!token) {
    throw new MatrixProblem(
      `Steward cannot log in as ${userId}: the account is someone else's, or password logins are off. Give an admin's access token instead.`,
    );
  }
  await server.promote?.(LOCALPART, sharedSecret);
  await server.prepareBot(await vouchFor(entry, token), token);
  return token;
}
