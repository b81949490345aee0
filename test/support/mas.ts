import { randomBytes } from "node:crypto";
import { Client, login } from "./client.js";
import { type Login, MAS_ADMIN, SYNAPSE_ADMIN, startSession } from "./mas/logins.js";
import { type RunningService, startService } from "./mas/service.js";
import type { Row, User } from "./mas/state.js";
import { type Account, type Synapse, type SynapseOptions, startSynapse } from "./synapse.js";

export { MAS_ADMIN, SYNAPSE_ADMIN } from "./mas/logins.js";
export { CLIENT_ID, PLAIN_CLIENT_ID } from "./mas/state.js";

/** A fake of Matrix Authentication Service 1.22, to which a real Synapse delegates. */
export interface Mas extends RunningService {
  /** The user as MAS has them. Changing the attributes changes them in MAS alone. */
  user(localpart: string): Row<User>;
  /** A new session of any kind but a browser's, as a client of Synapse. */
  session(localpart: string, login?: Login): Promise<Client>;
  /** Logs a browser in to MAS, and returns the session's ID. */
  browser(localpart: string): string;
  /** Logs in by password, as a client of Synapse. */
  login(localpart: string, password: string): Promise<Client>;
}

export type MasSynapse = Synapse & { mas: Mas };

function withShortcuts(service: RunningService): Mas {
  const { state, homeserver } = service;
  const user = (localpart: string): Row<User> => {
    const found = state.named(localpart);
    if (!found) throw new Error(`MAS has no user ${localpart}.`);
    return found;
  };
  return {
    ...service,
    user,
    async session(localpart, how) {
      const userId = `@${localpart}:${state.config.serverName}`;
      return new Client({ url: homeserver.url, userId, ...(await startSession(service, user(localpart), how)) });
    },
    browser: (localpart) => state.addSession("browser", { user_id: user(localpart).id }).id,
    login: async (localpart, password) =>
      new Client({ ...(await login(service.directUrl, localpart, password)), url: homeserver.url }),
  };
}

/** An admin gets MAS's flag, and an OAuth session with both admin scopes. */
async function register(mas: Mas, localpart: string, account: Account): Promise<Client> {
  const { admin = false, password = randomBytes(12).toString("base64url"), displayName } = account;
  await mas.homeserver.tell("provision_user", { localpart, set_displayname: displayName });
  const { id, attributes } = mas.state.addUser(localpart);
  attributes.admin = admin;
  mas.state.passwords.set(id, password);
  const session = await mas.session(localpart, admin ? { kind: "oauth2", scopes: [SYNAPSE_ADMIN, MAS_ADMIN] } : {});
  return new Client({ ...session, password, loginUrl: mas.directUrl });
}

/** A real Synapse whose accounts are the fake's. Its `register` makes them there. */
export async function startMasSynapse(options: SynapseOptions = {}): Promise<MasSynapse> {
  const mas = withShortcuts(await startService());
  const { config } = mas.state;
  config.serverName = options.serverName ?? config.serverName;
  const synapse = await startSynapse({
    ...options,
    config: {
      matrix_authentication_service: { enabled: true, endpoint: mas.directUrl, secret: config.sharedSecret },
      enable_registration: false,
      registration_requires_token: false,
      user_consent: undefined,
      ...options.config,
    },
    register(url, localpart, account) {
      mas.homeserver.url = url;
      return register(mas, localpart, account);
    },
  }).catch(async (error: unknown) => {
    await mas.stop();
    throw error;
  });
  return { ...synapse, mas, stop: () => mas.stop().then(synapse.stop) };
}
