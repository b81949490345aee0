import { localpartOf } from "../user-ids.js";

/** An OAuth client that is in MAS's `admin_clients`. Its secret can make a token for any account. */
export interface MasCredentials {
  clientId: string;
  secret: string;
  /** Where the admin API answers. */
  url: string;
}

export const isClientId = (text: string): boolean => /^[0-7][0-9A-HJKMNP-TV-Z]{25}$/i.test(text);

const EXAMPLE_CLIENT_ID = "01J000000000000000000STWRD";
export const CLIENT_ID_FORM = `a client_id from MAS's config: 26 letters and digits, such as ${EXAMPLE_CLIENT_ID}`;

/** What an operator adds to MAS's config. */
export const MAS_CONFIG = `clients:
  - client_id: ${EXAMPLE_CLIENT_ID}
    client_auth_method: client_secret_basic
    client_secret_file: /path/to/mas-secret # made with: openssl rand -hex 32
policy:
  data:
    admin_clients: [${EXAMPLE_CLIENT_ID}]
http:
  listeners:
    - name: steward
      resources: [{ name: adminapi }, { name: oauth }]
      binds: [{ host: 127.0.0.1, port: 8082 }]`;

/** The flags that go with `MAS_CONFIG`. */
export const MAS_FLAGS = `--mas-client-id ${EXAMPLE_CLIENT_ID} --mas-secret-file /path/to/mas-secret --mas-url http://127.0.0.1:8082`;

/** How to give a server its credentials, as a sentence. */
export function howToConnect(slug: string): string {
  return slug === "main"
    ? "To give Steward access, set mas.url, mas.clientId and mas.secretFile in its config (see docs/mas.md)."
    : `To give Steward access, run on its host: matrix-steward server set-token ${slug} --mas-client-id ID`;
}

/** Under MAS, admin rights belong to a token and not to its account. */
export const lacksAdminScope = (userId: string): string =>
  `This token of ${userId} lacks the scope urn:synapse:admin:*, which under MAS is what makes an admin`;

export const adminTokenFix = (userId: string): string =>
  "No admin flag or password login gives it. Make a token that has it with: mas-cli manage issue-compatibility-token " +
  `${localpartOf(userId)} --yes-i-want-to-grant-synapse-admin-privileges`;
