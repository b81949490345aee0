import { ServerError } from "../errors.js";

/** What `init` needs from a server's admin API. Every call can be repeated. */
export interface Bootstrap {
  /** The name of another product, if that is what answers. */
  imitator?(): Promise<string | undefined>;
  /** Makes the account with the shared secret. Returns its access token if the server hands one out. */
  createAccount(account: { localpart: string; password: string }, sharedSecret: string): Promise<string | undefined>;
  /** Where creating cannot make an admin. Call it only for an account that is known to be the bot's. */
  promote?(localpart: string, sharedSecret: string): Promise<void>;
  /** Proves that the token has admin rights, and fits its account for a bot's work. */
  prepareBot(userId: string, accessToken: string): Promise<void>;
  /** For a local user. False if deactivated. */
  hasUser(userId: string, accessToken: string): Promise<boolean>;
}

export class SecretRefused extends ServerError {
  constructor(product: string, key: string, refusal: ServerError) {
    const fix = `It must be this server's ${key}, and the server must have been restarted since that was set.`;
    super(`${product} refused the shared secret: ${refusal.message}`, { fate: "refused", fix });
  }
}

/** The name is in use. It may be by an earlier attempt, whose password then still logs in. */
export class NameTaken extends Error {}
