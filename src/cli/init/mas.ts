import { ConfigError } from "../../config/problems.js";
import { MatrixProblem } from "../../matrix/requests/problems.js";
import { ServerError, Unavailable } from "../../servers/errors.js";
import { NameTaken } from "../../servers/fleet/bootstrap.js";
import { MasClient } from "../../servers/mas/client.js";
import { adminTokenFix, howToConnect, lacksAdminScope, type MasCredentials } from "../../servers/mas/credentials.js";
import { findMas } from "../../servers/mas/discovery.js";
import { enrolBot, fitAccount } from "../../servers/mas/enrol.js";
import { type Home, otherServer } from "../../servers/mas/handshake.js";
import type { Settings } from "../../store/settings.js";
import { type MasFlags, needsMasClient, readMasFlags, usesNoMas } from "../options/mas-flags.js";
import { print } from "../options/options.js";

export const MAS_SECRET_FILE = "mas-secret";

type Client = Omit<MasCredentials, "url"> & { url: string | undefined };

/** The server's accounts are in MAS. Without `credentials`, Steward has only its own token there. */
export interface UnderMas {
  credentials: MasCredentials | undefined;
}

export function givenClient(flags: MasFlags): Client | undefined {
  const given = readMasFlags(flags);
  if (!given) return undefined;
  const { clientId, secret, url } = given;
  if (clientId && secret) return { clientId, secret, url };
  throw new ConfigError("For MAS, give both --mas-client-id and --mas-secret-file.");
}

/** Undefined for a server that keeps its own accounts. Refuses flags that do not fit the server. */
export async function detectMas(
  homeserver: string,
  client: Client | undefined,
  hasToken: boolean,
): Promise<UnderMas | undefined> {
  const publicUrl = await findMas(homeserver).catch((error: unknown) => {
    // Whatever else is wrong with the homeserver, a later step explains it better.
    if (client || !(error instanceof ServerError) || error.errcode) throw withFix(error);
  });
  if (!publicUrl && client) throw usesNoMas(homeserver);
  if (!publicUrl) return undefined;
  if (!client && !hasToken) throw needsMasClient(publicUrl);
  return { credentials: client && { ...client, url: client.url ?? publicUrl } };
}

/** MAS's faults name their own fix, which advice about the homeserver's admin API must not replace. */
function withFix(error: unknown): unknown {
  return error instanceof ServerError ? new Unavailable(`${error.message} ${error.fix ?? ""}`.trim()) : error;
}

async function withMas<T>(
  credentials: MasCredentials,
  home: Home,
  work: (client: MasClient) => Promise<T>,
): Promise<T> {
  const client = new MasClient(credentials, home);
  try {
    return await work(client);
  } catch (error) {
    throw withFix(error);
  } finally {
    await client.close();
  }
}

/** Returns the token of the bot's account. */
export async function enrolInMas(
  credentials: MasCredentials,
  { homeserver, adminUrl, botName }: { homeserver: string; adminUrl: string | undefined; botName: string },
  settings: Settings,
): Promise<string> {
  const enrolled = await withMas(credentials, { url: homeserver, serverName: undefined }, (client) =>
    enrolBot(client, botName, settings).catch((error: unknown) => {
      if (!(error instanceof NameTaken)) throw error;
      throw new MatrixProblem(
        `The account “${botName}” already exists, and is not one that Steward made and can use. ` +
          "Choose another with --bot-name, or give its token with --token-file.",
      );
    }),
  );
  await fitAccount(adminUrl ?? homeserver, enrolled, { newKeys: true }).catch((error: unknown) => {
    const isStranger = error instanceof ServerError && (error.status === 400 || error.errcode === "M_UNKNOWN_TOKEN");
    throw isStranger ? withFix(otherServer(credentials.url, `${homeserver} does not know ${enrolled.userId}`)) : error;
  });
  return enrolled.token;
}

/** Checks the credentials against the server that the bot turned out to be on, and says what Steward can do there. */
export async function confirmMas({ credentials }: UnderMas, home: Home): Promise<void> {
  if (!credentials)
    return print(`⚠️ The accounts are in MAS, so commands on them will be refused. ${howToConnect("main")}`);
  const { version } = await withMas(credentials, home, (client) => client.site());
  print(`✔ MAS ${version} at ${credentials.url} takes Steward as an admin`);
}

export function explainRefusedToken(error: unknown, userId: string): unknown {
  const isForbidden = error instanceof ServerError && error.errcode === "M_FORBIDDEN";
  return isForbidden ? new MatrixProblem(`${lacksAdminScope(userId)}. ${adminTokenFix(userId)}`) : error;
}
