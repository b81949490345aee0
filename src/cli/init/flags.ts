import { parseArgs } from "node:util";
import { closest } from "fastest-levenshtein";
import { ConfigError } from "../../config/problems.js";
import { MAS_OPTIONS } from "../options/mas-flags.js";

export const USAGE = `Usage: matrix-steward init --homeserver example.com --operator @me:example.com [--operator …]
                           (--shared-secret-file FILE | --token-file FILE | --mas-client-id ID --mas-secret-file FILE)

Sets up the bot's account and admin room, and writes the config. On a terminal it asks for what is missing.

  --homeserver DOMAIN|URL    your domain, or the URL where Matrix clients connect
  --operator USER_ID         someone who may run every command; repeat it for more
  --shared-secret-file FILE  homeserver.yaml, or a file with its registration secret alone
  --token-file FILE          holds the access token of an admin account made for the bot
  --mas-client-id ID         Steward's client in Matrix Authentication Service, if the server uses that
  --mas-secret-file FILE     holds that client's secret
  --mas-url URL              where MAS's admin API is, if not at MAS's public address
  --admin-url URL            where the admin API is, if not at the homeserver's URL
  --kind synapse|hammerhead  default: synapse
  --bot-name NAME            the new account's name; default: steward
  --no-encryption            leave the admin room unencrypted
  --use-proxy                honour HTTPS_PROXY, HTTP_PROXY and NO_PROXY
  --config FILE              default: steward.yaml; the data folder is made beside it
`;

const FLAGS = {
  homeserver: { type: "string" },
  operator: { type: "string", multiple: true },
  "shared-secret-file": { type: "string" },
  "token-file": { type: "string" },
  ...MAS_OPTIONS,
  "admin-url": { type: "string" },
  kind: { type: "string", default: "synapse" },
  "bot-name": { type: "string", default: "steward" },
  "no-encryption": { type: "boolean", default: false },
  "use-proxy": { type: "boolean", default: false },
  config: { type: "string", default: "steward.yaml" },
  help: { type: "boolean", short: "h", default: false },
} as const;

export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>["values"];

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
