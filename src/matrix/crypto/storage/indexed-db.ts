/** The inner parts of fake-indexeddb that the key store relies on. Its version is pinned for their sake. */

type KeyPath = string | string[];

interface RawRecord {
  key: unknown;
  value: unknown;
}

interface IndexLayout {
  name: string;
  keyPath: KeyPath;
  multiEntry: boolean;
  unique: boolean;
}

interface StoreLayout {
  name: string;
  keyPath: KeyPath | null;
  autoIncrement: boolean;
}

export interface Layout {
  version: number;
  stores: (StoreLayout & { indexes: IndexLayout[] })[];
}

export interface RawStore extends StoreLayout {
  rawIndexes: Map<string, IndexLayout>;
  storeRecord(record: RawRecord): void;
  records: {
    get(key: unknown): RawRecord | undefined;
    put(record: RawRecord, noOverwrite?: boolean): RawRecord | undefined;
    delete(key: unknown): RawRecord[];
    clear(): RawRecord[];
    values(): Iterable<RawRecord>;
  };
}

export interface RawDatabase {
  version: number;
  rawObjectStores: Map<string, RawStore>;
  transactions: { mode: string; _state: string }[];
}

interface Factory {
  _databases: Map<string, RawDatabase>;
  open(
    name: string,
    version: number,
  ): {
    error: unknown;
    result: {
      createObjectStore(
        name: string,
        options: object,
      ): { createIndex(name: string, path: KeyPath, options: object): void };
      close(): void;
    };
    addEventListener(type: "upgradeneeded" | "success" | "error", listener: () => void): void;
  };
}

const factory = (): Factory => (globalThis as unknown as { indexedDB: Factory }).indexedDB;

export function rawDatabases(): Map<string, RawDatabase> {
  return factory()._databases;
}

/** The library keeps every transaction for good, with all that it read, and searches them all to start the next. */
export function dropFinishedTransactions(database: RawDatabase): void {
  database.transactions = database.transactions.filter(({ _state }) => _state !== "finished");
}

export function layoutOf({ version, rawObjectStores }: RawDatabase): Layout {
  const stores = [...rawObjectStores.values()].map(({ name, keyPath, autoIncrement, rawIndexes }) => {
    const indexes = [...rawIndexes.values()].map(({ name, keyPath, multiEntry, unique }) => ({
      name,
      keyPath,
      multiEntry,
      unique,
    }));
    return { name, keyPath, autoIncrement, indexes };
  });
  return { version, stores };
}

/** Makes an empty database with this layout. */
export async function recreate(name: string, { version, stores }: Layout): Promise<void> {
  const request = factory().open(name, version);
  request.addEventListener("upgradeneeded", () => {
    for (const layout of stores) {
      const store = request.result.createObjectStore(layout.name, layout);
      for (const index of layout.indexes) store.createIndex(index.name, index.keyPath, index);
    }
  });
  await new Promise<void>((resolve, reject) => {
    request.addEventListener("success", resolve);
    request.addEventListener("error", () => reject(request.error));
  });
  request.result.close();
}
