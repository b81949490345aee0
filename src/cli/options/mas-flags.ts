/** What `init` and `server set-token` share on a server whose accounts are in Matrix Authentication Service. */
import { ConfigError } from "../../config/problems.js";
import { readSecretFile } from "../../config/secret-file.js";
import { resolvePath } from "../../config/text-file.js";
import { Unavailable } from "../../servers/errors.js";
import { CLIENT_ID_FORM, isClientId, MAS_CONFIG, MAS_FLAGS } from "../../servers/mas/credentials.js";
import { addressesOf } from "../init/discovery.js";

export const MAS_OPTIONS = {
  "mas-client-id": { type: "string" },
  "mas-secret-file": { type: "string" },
  "mas-url": { type: "string" },
} as const;

export type MasFlags = { [Name in keyof typeof MAS_OPTIONS]?: string | undefined };

export interface GivenMas {
  clientId: string | undefined;
  secret: string | undefined;
  url: string | undefined;
}

/** Undefined if none of the flags is given. */
export function readMasFlags(flags: MasFlags): GivenMas | undefined {
  const { "mas-client-id": clientId, "mas-secret-file": file, "mas-url": url } = flags;
  if (clientId === undefined && file === undefined && url === undefined) return undefined;
  // The value is not quoted: it may be the secret, in the wrong place.
  if (clientId !== undefined && !isClientId(clientId))
    throw new ConfigError(`--mas-client-id must be ${CLIENT_ID_FORM}.`);
  return {
    clientId: clientId?.toUpperCase(),
    secret: file === undefined ? undefined : readSecretFile(resolvePath(file), "--mas-secret-file"),
    url: url === undefined ? undefined : addressesOf(url, "--mas-url")[0].replace(/\/api\/admin(\/v1)?$/, ""),
  };
}

export function needsMasClient(masUrl: string): Unavailable {
  return new Unavailable(
    `This server's accounts are in Matrix Authentication Service (MAS), at ${masUrl}, so Steward needs a client there.\n` +
      `Save this as a file of its own:\n\n${MAS_CONFIG}\n\n` +
      "Restart MAS with a second --config that names it. If you merge it into MAS's config instead, keep the listeners there.\n" +
      `Give these flags, and no shared secret:\n  ${MAS_FLAGS}`,
  );
}

export function usesNoMas(homeserver: string): Unavailable {
  return new Unavailable(
    `${homeserver} does not use Matrix Authentication Service: /_matrix/client/v1/auth_metadata names none. Leave out the --mas flags.`,
  );
}
