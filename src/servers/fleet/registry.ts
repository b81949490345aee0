import type { Store } from "../../store/store.js";
import type { Screen } from "../calls/http.js";
import { withholding } from "../calls/withholding.js";
import type { Diagnosis } from "../checks/check.js";
import { diagnose } from "../checks/diagnostics.js";
import type { Server } from "../server.js";
import { LockClaims } from "./lock-claims.js";
import { reach } from "./open-server.js";
import { type Entry, MAIN, Roster } from "./roster.js";

export { MAIN };

/** The servers that Steward manages. The one in the config is `main`. Every lookup sees what is stored now. */
export class Registry {
  readonly roster: Roster;
  readonly lockClaims: LockClaims;
  readonly #built = new Map<string, { revision: string; server: Server }>();

  private readonly main: Server;
  readonly #screen: Screen;

  constructor(main: Server, store: Store) {
    this.#screen = withholding((roomId) => store.ownRooms.has(roomId));
    this.main = main.screenedBy(this.#screen);
    this.roster = new Roster(store, main.serverName);
    this.lockClaims = new LockClaims(store.settings);
  }

  /** Throws `Unavailable` for a slug that is unknown or disabled. */
  get(slug: string): Server {
    return slug === MAIN ? this.main : this.#serverOf(this.roster.requireEnabled(slug));
  }

  /** Like `get`, but also a draft or a disabled server, for looking at it. */
  inspect(slug: string): Server {
    return slug === MAIN ? this.main : this.#serverOf(this.roster.require(slug));
  }

  default(): Server {
    const slug = this.roster.defaultSlug();
    return this.enabled().find((server) => server.slug === slug) ?? this.main;
  }

  enabled(): Server[] {
    const usable = ({ status, serverName }: Entry): boolean =>
      status === "active" && serverName !== this.main.serverName;
    const entries = this.roster.all().filter(usable);
    return [this.main, ...entries.map((entry) => this.#serverOf(entry))];
  }

  /** The enabled server whose users have this domain. */
  named(serverName: string): Server | undefined {
    if (serverName === this.main.serverName) return this.main;
    return this.enabled().find((server) => server.serverName === serverName);
  }

  /** Whether any server has this name, enabled or not. */
  knows(serverName: string): boolean {
    return serverName === this.main.serverName || this.roster.all().some((entry) => entry.serverName === serverName);
  }

  /** The accounts behind Steward's tokens, on enabled and disabled servers alike. */
  ownAccounts(): string[] {
    return [this.main.identity.ownUserId, ...this.roster.all().map(({ account }) => account)].flatMap((id) => id ?? []);
  }

  /** Runs the diagnostics and stores the result, unless the entry has changed meanwhile. */
  async diagnose(slug: string, now: number): Promise<Diagnosis> {
    const revision = this.roster.find(slug)?.revision;
    const diagnosis = await diagnose(this.inspect(slug), now);
    if (this.roster.find(slug)?.revision === revision) this.roster.remember(slug, "diagnosis", diagnosis);
    return diagnosis;
  }

  #serverOf(entry: Entry): Server {
    const known = this.#built.get(entry.slug);
    if (known?.revision === entry.revision) return known.server;
    // Read for each call, so that a job under way goes on with a token that replaces its own.
    const server = reach(entry, () => this.roster.token(entry), this.roster.masCredentials(entry)).screenedBy(
      this.#screen,
    );
    this.#built.set(entry.slug, { revision: entry.revision, server });
    return server;
  }
}
