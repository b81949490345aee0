import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ConfigError } from "../../config/problems.js";
import { readSecretFile } from "../../config/secret-file.js";
import { endpoint, exchange } from "../../matrix/requests/http.js";
import { MatrixProblem, unlessRejected } from "../../matrix/requests/problems.js";
import { logInForToken } from "../../matrix/setup.js";
import { type Bootstrap, NameTaken, SecretRefused } from "../../servers/fleet/bootstrap.js";
import type { Settings } from "../../store/settings.js";
import { print } from "../options/options.js";
import { writePrivate } from "./files.js";
import { enrolInMas } from "./mas.js";
import { type InitRequest, WrongAnswer } from "./request.js";

/** `NAME URL` of the account that `init` made. */
const OWNER = "init.account";
/** Set while the token file is only an attempt's, which no config relies on. */
const UNFINISHED = "init.unfinished";

const tokenFile = (dataDir: string): string => join(dataDir, "token");

async function isAccepted(homeserver: string, token: string): Promise<boolean> {
  const whoami = exchange(homeserver, { method: "GET", path: endpoint`/account/whoami` }, token);
  return (await whoami.catch(unlessRejected)) !== undefined;
}

/** The token that an earlier attempt left, if it still works and is for the account now asked for. */
async function earlierToken(request: InitRequest, dataDir: string, settings: Settings): Promise<string | undefined> {
  const file = tokenFile(dataDir);
  if (!existsSync(file)) {
    settings.set(UNFINISHED, true);
    return undefined;
  }
  const token = readSecretFile(file, "The token file");
  const { proof, homeserver, botName } = request;
  if ("accessToken" in proof && proof.accessToken === token) return token;
  const owner = settings.get<string>(OWNER);
  if (!("accessToken" in proof) && owner === `${botName} ${homeserver}`) {
    return (await isAccepted(homeserver, token)) ? token : undefined;
  }
  if (!settings.get(UNFINISHED)) {
    throw new ConfigError(
      `${file} holds another login. Use it with --token-file ${file}, or give --config a path in another folder.`,
    );
  }
  const [name, url] = owner?.split(" ") ?? [];
  if (name && name !== botName)
    print(`⚠️ An earlier attempt made the admin “${name}” at ${url}. Deactivate it if unused.`);
  return undefined;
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
    if (error instanceof SecretRefused) throw new WrongAnswer("proof", error);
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
  const earlier = await earlierToken(request, dataDir, settings);
  if (earlier) return earlier;
  if ("accessToken" in proof) return proof.accessToken;
  const token =
    "masClient" in proof
      ? await enrolInMas(proof.masClient, request, settings)
      : await createAccount(request, proof.sharedSecret, dataDir, server);
  keepToken(dataDir, settings, token);
  settings.set(OWNER, `${botName} ${homeserver}`);
  return token;
}

export function keepToken(dataDir: string, settings: Settings, token: string): void {
  const file = tokenFile(dataDir);
  if (existsSync(file) && readSecretFile(file, "The token file") === token) return;
  settings.delete(OWNER);
  writePrivate(file, `${token}\n`);
}

/** From here on a config relies on the token, and no later `init` replaces it with another account's. */
export const settleToken = (settings: Settings): void => settings.delete(UNFINISHED);
