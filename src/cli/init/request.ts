import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { parseArgs } from "node:util";
import { closest } from "fastest-levenshtein";
import { ConfigError } from "../../config/problems.js";
import { configSchema } from "../../config/schema.js";
import { readSecretFile } from "../../config/secret-file.js";

export const USAGE = `Usage: matrix-steward init --homeserver URL --operator @me:example.com [--operator …]
                           (--shared-secret-file FILE | --token-file FILE)

Sets up the bot's account and admin room, and writes the config. On a terminal it asks for what is missing.

  --homeserver URL           where Matrix clients connect
  --operator USER_ID         someone who may run every command; repeat it for more
  --shared-secret-file FILE  holds the server's registration secret, to create the bot's account
  --token-file FILE          holds the access token of an admin account made for the bot
  --admin-url URL            where the admin API is, if not at the homeserver's URL
  --kind synapse|hammerhead  default: synapse
  --bot-name NAME            the new account's name; default: steward
  --no-encryption            leave the admin room unencrypted
  --config FILE              default: steward.yaml; the data folder is made beside it
`;

const FLAGS = {
  homeserver: { type: "string" },
  operator: { type: "string", multiple: true },
  "shared-secret-file": { type: "string" },
  "token-file": { type: "string" },
  "admin-url": { type: "string" },
  kind: { type: "string", default: "synapse" },
  "bot-name": { type: "string", default: "steward" },
  "no-encryption": { type: "boolean", default: false },
  config: { type: "string", default: "steward.yaml" },
  help: { type: "boolean", short: "h", default: false },
} as const;

export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>["values"];

export interface InitRequest {
  homeserver: string;
  adminUrl: string | undefined;
  kind: "synapse" | "hammerhead";
  operators: string[];
  proof: { sharedSecret: string } | { accessToken: string };
  botName: string;
  encrypted: boolean;
}

export function parseFlags(args: string[]): Flags {
  const { tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== "option" || Object.hasOwn(FLAGS, token.name)) continue;
    throw new ConfigError(
      `init has no flag ${token.rawName}. Did you mean --${closest(token.name, Object.keys(FLAGS))}?`,
    );
  }
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    throw new ConfigError(`${(error as Error).message.split("\n")[0]}\n\n${USAGE}`);
  }
}

async function ask(missing: string, question: string, hidden = false): Promise<string> {
  if (!process.stdin.isTTY) throw new ConfigError(`init needs ${missing}.\n\n${USAGE}`);
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stdout;
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  // Only now is the terminal's own echo off.
  if (hidden) process.stdout.write(question);
  const ended = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = (await Promise.race([terminal.question(question).catch(() => ""), ended])).trim();
  terminal.close();
  if (hidden) process.stdout.write("\n");
  if (!answer) throw new ConfigError(`init needs ${missing}. Nothing was changed.`);
  return answer;
}

function urlOf(text: string, flag: string): string {
  const url = configSchema.shape.homeserver.safeParse(text).data;
  if (!url) throw new ConfigError(`${flag} must be a URL such as https://matrix.example.com, not “${text}”.`);
  return url;
}

async function proofOf(flags: Flags, kind: InitRequest["kind"]): Promise<InitRequest["proof"]> {
  const { "shared-secret-file": secretFile, "token-file": tokenFile } = flags;
  if (secretFile && tokenFile) throw new ConfigError("Give either --shared-secret-file or --token-file, not both.");
  if (secretFile) return { sharedSecret: readSecretFile(secretFile, "--shared-secret-file") };
  if (tokenFile) return { accessToken: readSecretFile(tokenFile, "--token-file") };
  const missing = "--shared-secret-file or --token-file";
  const setting = kind === "synapse" ? "registration_shared_secret" : "registration.admin_pre_shared_secret";
  const create = await ask(
    missing,
    `Create the bot's account with the server's ${setting}? If not, give a token. (y/n) `,
  );
  return /^y/i.test(create)
    ? { sharedSecret: await ask(missing, `${setting} (not shown): `, true) }
    : { accessToken: await ask(missing, "Access token of the bot's admin account (not shown): ", true) };
}

/** Checks the flags, and asks for what is missing if there is a terminal. */
export async function completeRequest(flags: Flags): Promise<InitRequest> {
  const { kind, "bot-name": botName, "admin-url": admin } = flags;
  if (kind !== "synapse" && kind !== "hammerhead") throw new ConfigError("--kind must be synapse or hammerhead.");
  if (!/^[a-z0-9][a-z0-9._=/+-]*$/.test(botName)) {
    throw new ConfigError("--bot-name must be a plain name in lower case, such as steward, without @ or a server.");
  }
  const adminUrl = admin === undefined ? undefined : urlOf(admin, "--admin-url");
  const homeserver = urlOf(
    flags.homeserver ?? (await ask("--homeserver", "Homeserver URL, such as https://matrix.example.com: ")),
    "--homeserver",
  );
  const named = flags.operator ?? [await ask("--operator", "Your user ID, such as @me:example.com: ")];
  const operators = [...new Set(named.flatMap((list) => list.trim().split(/[\s,]+/)))];
  const odd = operators.find((id) => !/^@[^\s:]+:\S+$/.test(id));
  if (odd !== undefined)
    throw new ConfigError(`--operator must be a full user ID such as @me:example.com, not “${odd}”.`);
  const proof = await proofOf(flags, kind);
  if ("accessToken" in proof && !/^[\x21-\x7e]+$/.test(proof.accessToken)) {
    throw new ConfigError("The access token holds a space or an odd character. Give the token alone.");
  }
  return { homeserver, adminUrl, kind, operators, proof, botName, encrypted: !flags["no-encryption"] };
}
