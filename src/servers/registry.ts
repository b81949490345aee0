import type { Store } from "../store/store.js";
import { Unavailable } from "./errors.js";
import type { Server } from "./server.js";

export const MAIN = "main";

/** The servers that Steward manages. The one in the config is `main`. */
export class Registry {
  constructor(
    private readonly main: Server,
    _store: Store,
  ) {}

  /** Throws `Unavailable` for a slug that is unknown or disabled. */
  get(slug: string): Server {
    if (slug !== MAIN) throw new Unavailable(`There is no server “${slug}”. The only one is ${MAIN}.`);
    return this.main;
  }

  default(): Server {
    return this.main;
  }

  enabled(): Server[] {
    return [this.main];
  }

  /** The enabled server whose users have this domain. */
  named(serverName: string): Server | undefined {
    return this.enabled().find((server) => server.serverName === serverName);
  }

  /** The accounts behind Steward's tokens, on enabled and disabled servers alike. */
  ownAccounts(): string[] {
    return this.enabled().flatMap((server) => server.identity.ownUserId ?? []);
  }
}
