import { type ServerRow, ServerTable } from "../../store/servers.js";
import type { Store } from "../../store/store.js";
import type { Diagnosis } from "../checks/check.js";
import { Unavailable } from "../errors.js";
import type { MasCredentials } from "../mas/credentials.js";
import type { ServerKind } from "../server.js";

export const MAIN = "main";

export type Entry = ServerRow<ServerKind>;
/** What says which server an entry means. */
export type Address = Pick<Entry, "kind" | "serverName" | "url"> & {
  /** Missing from plans that were made before it existed. */
  mediaUrl?: string | null;
};
export type Description = Address & Pick<Entry, "publicUrl" | "name" | "notes" | "brand">;

/** What is remembered about a server, `main` included, beside its entry. */
interface Memory {
  diagnosis: Diagnosis;
  downSince: number;
  /** The client of its MAS. `server add` may name it before the secret is given. */
  mas: { clientId: string; url?: string | undefined; sealedSecret?: string };
}

export const addressOf = ({ kind, serverName, url, mediaUrl = null }: Address): Address => ({
  kind,
  serverName,
  url,
  mediaUrl,
});
export const sameAddress = (a: Address, b: Address): boolean =>
  a.kind === b.kind &&
  a.serverName === b.serverName &&
  a.url === b.url &&
  (a.mediaUrl ?? null) === (b.mediaUrl ?? null);

const DEFAULT_KEY = "servers.default";

/**
 * The registered servers as stored, and the rules for changing them. A change that breaks a rule throws
 * `Unavailable`, and so leaves its transaction undone.
 */
export class Roster {
  readonly #table: ServerTable<ServerKind>;

  constructor(
    private readonly store: Store,
    private readonly mainName?: string,
  ) {
    this.#table = new ServerTable(store.db, store.sealer);
  }

  all(): Entry[] {
    return this.#table.all();
  }

  find(slug: string): Entry | undefined {
    return this.#table.get(slug);
  }

  require(slug: string): Entry {
    if (slug === MAIN) throw new Unavailable("main comes from Steward's config. Change it there, and restart.");
    const entry = this.find(slug);
    if (entry) return entry;
    const slugs = [MAIN, ...this.all().map((other) => other.slug)];
    const known = slugs.length > 1 ? `There are: ${slugs.join(", ")}.` : `The only one is ${MAIN}.`;
    throw new Unavailable(`There is no server “${slug.slice(0, 60)}”. ${known}`);
  }

  token(entry: Entry): string | undefined {
    return this.#table.token(entry);
  }

  masCredentials({ slug }: Entry): MasCredentials | undefined {
    const { clientId, url, sealedSecret } = this.recall(slug, "mas") ?? {};
    return clientId && url && sealedSecret
      ? { clientId, url, secret: this.store.sealer.open(sealedSecret) }
      : undefined;
  }

  defaultSlug(): string {
    return this.store.settings.get<string>(DEFAULT_KEY) ?? MAIN;
  }

  recall<K extends keyof Memory>(slug: string, what: K): Memory[K] | undefined {
    return this.store.settings.get(`servers.${what}.${slug}`);
  }

  remember<K extends keyof Memory>(slug: string, what: K, value: Memory[K] | undefined): void {
    if (value === undefined) this.store.settings.delete(`servers.${what}.${slug}`);
    else this.store.settings.set(`servers.${what}.${slug}`, value);
  }

  /** Whether the change with this key was the last one made to the server. */
  applied(slug: string, key: string): boolean {
    return this.store.settings.get(`servers.applied.${slug}`) === key;
  }

  /** Makes a change in one transaction, unless it was made already, just before a crash. */
  once(slug: string, key: string, change: () => void): void {
    this.store.db.durably(() => {
      if (this.applied(slug, key)) return;
      change();
      this.store.settings.set(`servers.applied.${slug}`, key);
    });
  }

  /** The entry, provided that it still means the server that it did. */
  at(slug: string, address: Address): Entry {
    const entry = this.require(slug);
    if (sameAddress(entry, address)) return entry;
    throw new Unavailable(`The URL, kind or server name of ${slug} has changed meanwhile. Send the command again.`);
  }

  /** Roles and self-protection go by slug, so no server may have two. */
  requireFreeName(serverName: string, slug: string): void {
    const holder =
      serverName === this.mainName?.toLowerCase()
        ? MAIN
        : this.all().find((one) => one.serverName === serverName)?.slug;
    if (holder && holder !== slug) throw new Unavailable(`${serverName} is already registered, as ${holder}.`);
  }

  requireAddable(slug: string, { serverName }: Address): void {
    if (slug === MAIN || this.find(slug)) throw new Unavailable(`There is already a server ${slug}.`);
    this.requireFreeName(serverName, slug);
  }

  requireNotDefault(slug: string): void {
    if (this.defaultSlug() !== slug) return;
    throw new Unavailable(`${slug} is the default server. Choose another first, with server set-default.`);
  }

  requireEditable(entry: Entry, changes: Partial<Description>): void {
    if (changes.serverName) this.requireFreeName(changes.serverName, entry.slug);
    if (!sameAddress(entry, { ...entry, ...changes })) this.requireNotDefault(entry.slug);
  }

  requireEnabled(slug: string): Entry {
    const entry = this.require(slug);
    const state = entry.status === "draft" ? "a draft" : "disabled";
    if (entry.status !== "active") throw new Unavailable(`${slug} is ${state}. Use server enable ${slug} first.`);
    // The config may have been pointed at this server since it was registered.
    this.requireFreeName(entry.serverName, slug);
    return entry;
  }

  requireRemovable({ slug, status }: Entry): void {
    this.requireNotDefault(slug);
    if (status === "active")
      throw new Unavailable(`${slug} is enabled. Disable it first, with server disable ${slug}.`);
  }

  add(slug: string, description: Description, token: string | undefined, now: number): void {
    this.requireAddable(slug, description);
    this.#table.save({ mediaUrl: null, ...description, slug, status: "draft", account: null, createdAt: now });
    if (token !== undefined) this.#table.setToken(slug, token);
  }

  /** What was checked about one address does not hold for another. */
  edit(entry: Entry, changes: Partial<Description>): void {
    this.requireEditable(entry, changes);
    const edited = { ...entry, ...changes };
    if (sameAddress(entry, edited)) return this.#table.save(edited);
    this.#table.save({ ...edited, status: entry.status === "draft" ? "draft" : "disabled", account: null });
    this.#forget(entry.slug);
  }

  /** `checked` is the entry as it was when its diagnostics began. */
  enable(checked: Entry, account: string): void {
    const entry = this.require(checked.slug);
    if (entry.revision !== checked.revision) {
      throw new Unavailable(`${entry.slug} changed while it was being checked. Send the command again.`);
    }
    this.requireFreeName(entry.serverName, entry.slug);
    this.#table.save({ ...entry, status: "active", account });
  }

  disable(entry: Entry): void {
    this.requireNotDefault(entry.slug);
    this.#table.save({ ...entry, status: "disabled" });
    this.remember(entry.slug, "downSince", undefined);
  }

  setDefault(slug: string): void {
    if (slug !== MAIN) this.requireEnabled(slug);
    this.store.settings.set(DEFAULT_KEY, slug);
  }

  /** `checked` is the entry against which the token and the credentials were checked. */
  setToken(checked: Entry, token: string, account: string, mas?: MasCredentials): void {
    this.#table.save({ ...this.at(checked.slug, checked), account });
    this.#table.setToken(checked.slug, token);
    if (mas) {
      const { secret, ...client } = mas;
      this.remember(checked.slug, "mas", { ...client, sealedSecret: this.store.sealer.seal(secret) });
    }
    this.remember(checked.slug, "diagnosis", undefined);
  }

  remove(entry: Entry): void {
    this.requireRemovable(entry);
    this.#table.delete(entry.slug);
    this.#forget(entry.slug);
  }

  #forget(slug: string): void {
    this.remember(slug, "mas", undefined);
    this.remember(slug, "diagnosis", undefined);
    this.remember(slug, "downSince", undefined);
  }
}
