import "fake-indexeddb/auto";
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { deserialize, serialize } from "node:v8";
import { KeyRecords } from "../../../store/room/key-records.js";
import type { Store } from "../../../store/store.js";
import {
  dropFinishedTransactions,
  type Layout,
  layoutOf,
  type RawDatabase,
  type RawStore,
  rawDatabases,
  recreate,
} from "./indexed-db.js";

const KEY = "matrix.keys.layout";
/** The stores that grow for ever. The engine finds their records by key, so they are read from SQLite on demand. */
const GROWING = /^(inbound_group_sessions|olm_hashes|withheld_sessions)/;
const OLM_SESSIONS = /\/session$/;
const GENERATION = "matrix.keys.generation";

interface Saved {
  engineVersion: string;
  databases: Record<string, Layout>;
}

/**
 * Keeps the engine's in-memory IndexedDB in SQLite. Only records that changed are written, and room keys are read
 * only when asked for, so neither saving, starting nor memory grows with their number.
 */
export class KeyStore {
  /** The name to open the engine's store under. */
  readonly name = randomUUID();
  readonly #records: KeyRecords;
  readonly #changed = new Map<string, { shelf: string; key: unknown; value: unknown }>();
  /** Set until the first save if the layout is new or the engine may have migrated it. */
  #rewrite = true;

  constructor(
    private readonly store: Store,
    private readonly engineVersion: string,
  ) {
    this.#records = new KeyRecords(store.db);
  }

  /** How often the Olm sessions have changed. A copy of the database with a lower count holds wound-back ones. */
  get generation(): number {
    return this.store.settings.get<number>(GENERATION) ?? 0;
  }

  set generation(count: number) {
    this.store.settings.set(GENERATION, count);
  }

  /** Call it before the engine opens its store. Without it, the first save replaces whatever was stored. */
  async restore(): Promise<void> {
    const saved = this.store.settings.get<Saved>(KEY);
    if (saved && isLater(saved.engineVersion, this.engineVersion)) {
      throw new Error(`they were written by engine ${saved.engineVersion}, and this release has ${this.engineVersion}`);
    }
    // Another version of the engine may migrate the records, and must see them all.
    this.#rewrite = saved?.engineVersion !== this.engineVersion;
    for (const [suffix, layout] of Object.entries(saved?.databases ?? {})) await recreate(this.name + suffix, layout);
    for (const [shelf, raw] of this.#shelves()) {
      const onDemand = GROWING.test(raw.name) && !this.#rewrite;
      for (const { key, value } of onDemand ? [] : this.#records.on(shelf)) {
        raw.storeRecord({ key: JSON.parse(key), value: deserialize(value) });
      }
      if (!this.#rewrite) this.#watch(shelf, raw);
    }
  }

  /** Writes what the engine has changed, with `also`, in one transaction. On a failure the changes stay pending. */
  async save(safety: "durably" | "transaction", also?: () => void): Promise<void> {
    while (this.#databases().some(([, database]) => database.transactions.some(isWriting))) await nextTurn();
    for (const [, database] of this.#databases()) dropFinishedTransactions(database);
    if (!this.#rewrite && this.#changed.size === 0 && !also) return;
    this.store.db[safety](() => {
      if (this.#rewrite) this.#writeAll();
      for (const { shelf, key, value } of this.#changed.values()) {
        if (value === undefined) this.#records.delete(shelf, JSON.stringify(key));
        else this.#records.put(shelf, JSON.stringify(key), serialize(value));
      }
      if ([...this.#changed.values()].some(({ shelf }) => OLM_SESSIONS.test(shelf))) this.generation++;
      also?.();
    });
    this.#changed.clear();
    if (this.#rewrite) for (const [shelf, raw] of this.#shelves()) this.#watch(shelf, raw);
    this.#rewrite = false;
  }

  /** Takes effect at the next save. Sessions that the engine has used since it was opened stay in its memory. */
  dropOlmSessions(): void {
    for (const [shelf, raw] of this.#shelves()) if (OLM_SESSIONS.test(shelf)) raw.records.clear();
  }

  close(): void {
    for (const [suffix] of this.#databases()) rawDatabases().delete(this.name + suffix);
  }

  #databases(): [suffix: string, RawDatabase][] {
    return [...rawDatabases()].flatMap(([name, database]) =>
      name.startsWith(this.name) ? [[name.slice(this.name.length), database]] : [],
    );
  }

  #shelves(): [shelf: string, RawStore][] {
    return this.#databases().flatMap(([suffix, database]) =>
      [...database.rawObjectStores.values()].map((raw): [string, RawStore] => [`${suffix}/${raw.name}`, raw]),
    );
  }

  #writeAll(): void {
    this.#records.clear();
    for (const [shelf, raw] of this.#shelves()) {
      for (const { key, value } of raw.records.values())
        this.#records.put(shelf, JSON.stringify(key), serialize(value));
    }
    const databases = Object.fromEntries(this.#databases().map(([suffix, database]) => [suffix, layoutOf(database)]));
    this.store.settings.set(KEY, { engineVersion: this.engineVersion, databases } satisfies Saved);
  }

  /** Every write, a rollback's too, ends in one of these three methods. */
  #watch(shelf: string, { name, records }: RawStore): void {
    const { get, put, delete: remove, clear } = Object.getPrototypeOf(records) as RawStore["records"];
    const idOf = (key: unknown): string => shelf + JSON.stringify(key);
    const note = (key: unknown, value: unknown): void => void this.#changed.set(idOf(key), { shelf, key, value });
    const noteRemoved = <T extends { key: unknown }>(removed: T[]): T[] => {
      for (const { key } of removed) note(key, undefined);
      return removed;
    };
    records.put = (record, noOverwrite) => {
      const replaced = put.call(records, record, noOverwrite);
      note(record.key, record.value);
      return replaced;
    };
    records.delete = (key) => noteRemoved(remove.call(records, key));
    records.clear = () => noteRemoved(clear.call(records));
    if (!GROWING.test(name)) return;
    records.get = (key) => {
      const inMemory = get.call(records, key);
      if (inMemory || typeof key !== "string" || this.#changed.has(idOf(key))) return inMemory;
      const stored = this.#records.get(shelf, JSON.stringify(key));
      return stored && { key, value: deserialize(stored) };
    };
  }
}

function isWriting(transaction: RawDatabase["transactions"][number]): boolean {
  return transaction.mode !== "readonly" && transaction._state !== "finished";
}

/** Versions are a release number and a commit, such as `0.19.1 a3d573d`. */
function isLater(version: string, than: string): boolean {
  const release = (text: string): string => text.split(" ")[0] ?? "";
  return release(version).localeCompare(release(than), "en", { numeric: true }) > 0;
}
