import { existsSync } from "node:fs";
import { ConfigError } from "../../config/problems.js";
import { readSecretFile, readServerSecret } from "../../config/secret-file.js";
import { resolvePath } from "../../config/text-file.js";
import { userIdFault } from "../../config/user-ids.js";
import type { MasCredentials } from "../../servers/mas/credentials.js";
import { addressesOf, discoverHomeserver } from "./discovery.js";
import type { Flags } from "./flags.js";
import { detectMas, givenClient, type UnderMas } from "./mas.js";
import { ask, yesOrNo } from "./questions.js";

export interface InitRequest {
  homeserver: string;
  adminUrl: string | undefined;
  kind: "synapse" | "hammerhead";
  operators: string[];
  proof: { sharedSecret: string } | { accessToken: string } | { masClient: MasCredentials };
  mas: UnderMas | undefined;
  botName: string;
  encrypted: boolean;
  useProxy: boolean;
}

type Proof = InitRequest["proof"];

/** An answer that only the server could show to be wrong. */
export class WrongAnswer extends Error {
  constructor(
    readonly to: "operators" | "proof",
    override readonly cause: Error,
  ) {
    super(cause.message);
  }
}

const SECRET_KEYS = { synapse: "registration_shared_secret", hammerhead: "registration.admin_pre_shared_secret" };
const PROOF_FLAGS = "--shared-secret-file or --token-file";

function operatorsIn(lists: readonly string[]): string[] {
  const operators = [...new Set(lists.flatMap((list) => list.trim().split(/[\s,;]+/)))];
  for (const id of operators) {
    const fault = userIdFault(id);
    if (fault) throw new ConfigError(`--operator “${id}” ${fault}.`);
  }
  return operators;
}

function tokenProof(accessToken: string): Proof {
  if (/^[\x21-\x7e]+$/.test(accessToken)) return { accessToken };
  throw new ConfigError("The access token holds a space or an odd character. Give the token alone.");
}

function secretProof(file: string, what: string, kind: InitRequest["kind"]): Proof {
  return { sharedSecret: readServerSecret(resolvePath(file), what, SECRET_KEYS[kind]) };
}

function givenProof(flags: Flags, kind: InitRequest["kind"]): Proof | undefined {
  const { "shared-secret-file": secretFile, "token-file": tokenFile } = flags;
  if (secretFile && tokenFile) throw new ConfigError("Give either --shared-secret-file or --token-file, not both.");
  if (secretFile) return secretProof(secretFile, "--shared-secret-file", kind);
  return tokenFile ? tokenProof(readSecretFile(resolvePath(tokenFile), "--token-file")) : undefined;
}

async function askProof(kind: InitRequest["kind"]): Promise<Proof> {
  const flag = PROOF_FLAGS;
  const key = SECRET_KEYS[kind];
  const text = `Create the bot's account with the server's ${key}? If not, give a token. (y/n) `;
  if (!(await ask({ flag, text, read: yesOrNo }))) {
    return ask({ flag, text: "Access token of the bot's admin account (not shown): ", hidden: true, read: tokenProof });
  }
  const isPath = (answer: string): boolean => /\.ya?ml$/.test(answer) || existsSync(resolvePath(answer));
  return ask({
    flag,
    text: `${key}, or the path of the server's config (not shown): `,
    hidden: true,
    read: (answer) => (isPath(answer) ? secretProof(answer, "The file", kind) : { sharedSecret: answer }),
  });
}

const askOperators = (): Promise<string[]> =>
  ask({ flag: "--operator", text: "Your user ID, such as @me:example.com: ", read: (ids) => operatorsIn([ids]) });

function findHomeserver(given: string | undefined): Promise<string> {
  if (given !== undefined) return discoverHomeserver(given);
  const text = "Homeserver URL or domain, such as example.com: ";
  return ask({ flag: "--homeserver", text, read: discoverHomeserver });
}

/** Checks the flags, finds the homeserver, and asks for what is missing if there is a terminal. */
export async function completeRequest(flags: Flags): Promise<InitRequest> {
  const { "bot-name": botName, "admin-url": admin } = flags;
  const kind = flags.kind.toLowerCase();
  if (kind !== "synapse" && kind !== "hammerhead") throw new ConfigError("--kind must be synapse or hammerhead.");
  if (!/^[a-z0-9][a-z0-9._=/+-]*$/.test(botName)) {
    throw new ConfigError("--bot-name must be a plain name in lower case, such as steward, without @ or a server.");
  }
  const adminUrl = admin === undefined ? undefined : addressesOf(admin, "--admin-url")[0];
  const named = flags.operator && operatorsIn(flags.operator);
  const given = givenProof(flags, kind);
  const client = givenClient(flags);
  if (client && flags["shared-secret-file"])
    throw new ConfigError("Under MAS there is no shared secret. Leave out --shared-secret-file.");

  const homeserver = await findHomeserver(flags.homeserver);
  const mas =
    kind === "synapse" || client ? await detectMas(homeserver, client, Boolean(flags["token-file"])) : undefined;
  const operators = named ?? (await askOperators());
  const masClient = mas?.credentials;
  const proof = given ?? (masClient ? { masClient } : await askProof(kind));
  const choices = { encrypted: !flags["no-encryption"], useProxy: flags["use-proxy"] };
  return { homeserver, adminUrl, kind, operators, proof, mas, botName, ...choices };
}

/** Whether that answer was typed at a question, and so can be asked for again. */
export function wasAsked(flags: Flags, { to }: WrongAnswer): boolean {
  return to === "operators" ? !flags.operator : !flags["shared-secret-file"] && !flags["token-file"];
}

export async function askAgain(request: InitRequest, { to }: WrongAnswer): Promise<InitRequest> {
  if (to === "operators") return { ...request, operators: await askOperators() };
  return { ...request, proof: await askProof(request.kind) };
}
