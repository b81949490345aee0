import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ConfigError } from "../../config/problems.js";
import { readSecretFile } from "../../config/secret-file.js";
import { MatrixProblem } from "../../matrix/problems.js";
import { logInForToken } from "../../matrix/setup.js";
import { type Bootstrap, NameTaken } from "../../servers/bootstrap.js";
import type { Settings } from "../../store/settings.js";
import { writePrivate } from "./files.js";
import type { InitRequest } from "./request.js";

const OWNER = "init.account";

/** The token that an earlier attempt left, provided that it is for the account now asked for. */
function earlierToken(request: InitRequest, dataDir: string, settings: Settings): string | undefined {
  const file = join(dataDir, "token");
  if (!existsSync(file)) return undefined;
  const token = readSecretFile(file, "The token file");
  const { proof, homeserver, botName } = request;
  if ("accessToken" in proof ? proof.accessToken === token : settings.get(OWNER) === `${botName} ${homeserver}`)
    return token;
  throw new ConfigError(
    `${file} holds another login. Use it with --token-file ${file}, or give --config a path in another folder.`,
  );
}

/** The password is on disk before the account is made, so an attempt whose answer was lost can still log in. */
async function createAccount(
  { homeserver, botName }: InitRequest,
  sharedSecret: string,
  dataDir: string,
  server: Bootstrap,
): Promise<string> {
  const file = join(dataDir, "password");
  if (!existsSync(file)) writePrivate(file, `${randomBytes(32).toString("base64url")}\n`);
  const password = readSecretFile(file, "The password file");
  let taken = false;
  const given = await server.createAccount({ localpart: botName, password }, sharedSecret).catch((error: unknown) => {
    if (!(error instanceof NameTaken)) throw error;
    taken = true;
  });
  const token = given ?? (await logInForToken(homeserver, botName, password));
  if (!token) {
    throw new MatrixProblem(
      taken
        ? `The account “${botName}” already exists. Choose another with --bot-name, or give its token with --token-file.`
        : `The account “${botName}” was made but cannot log in. Allow password logins on the server.`,
    );
  }
  await server.promote?.(botName, sharedSecret);
  return token;
}

/** The bot's access token. One that is made here is saved at once; one that is given is saved by `keepToken`. */
export async function obtainToken(
  request: InitRequest,
  dataDir: string,
  settings: Settings,
  server: Bootstrap,
): Promise<string> {
  const { proof, botName, homeserver } = request;
  const earlier = earlierToken(request, dataDir, settings);
  if (earlier) return earlier;
  if ("accessToken" in proof) return proof.accessToken;
  const token = await createAccount(request, proof.sharedSecret, dataDir, server);
  settings.set(OWNER, `${botName} ${homeserver}`);
  keepToken(dataDir, token);
  return token;
}

export function keepToken(dataDir: string, token: string): void {
  const file = join(dataDir, "token");
  if (!existsSync(file)) writePrivate(file, `${token}\n`);
}
