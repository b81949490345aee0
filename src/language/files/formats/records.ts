/** Nested data as tables: one for each list in it, named by the keys above that list. */
import {
  Allowance,
  isFilled,
  MAX_COLUMNS,
  MAX_DEPTH,
  MAX_ROWS,
  rowOf,
  type Table,
  tooDeep,
  tooManyTables,
  tooManyTargets,
  tooWide,
} from "../table.js";

type Fields = Record<string, unknown>;

const MAX_THREEPIDS = 100;
const MAX_KEY_LENGTH = 100;
/** Aliases can repeat a long text without end. */
const LETTERS_TO_A_CELL = 25;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;
const isShort = (value: unknown): boolean => typeof value === "string" && value.length <= 500;
const join = (path: string, key: string): string => (path ? `${path}.${key}` : key).slice(-MAX_KEY_LENGTH);

/** `{ "@bob:example.com": … }`, or `users: { bob: {…} }`: a list whose entries are named by their keys. */
function isKeyed(fields: Fields, path: string): boolean {
  const keys = Object.keys(fields);
  if (keys.length === 0) return false;
  if (keys.length > MAX_ROWS) throw tooManyTargets();
  if (keys.every((key) => /^(?:[@!#].|mxc:)/.test(key) && /:|^!/.test(key))) return true;
  return /(^|\.)(users|members|accounts)$/i.test(path) && keys.every((key) => isFields(fields[key]));
}

/** A short list that stands for one value of its record: Synapse's `threepids`, or a field of a directory. */
function asCell(list: readonly unknown[]): string | undefined {
  if (list.length <= 1 && isScalar(list[0])) return String(list[0] ?? "");
  if (list.length > MAX_THREEPIDS) return undefined;
  const pairs = list.filter(isFields).filter((one) => isShort(one.medium) && isShort(one.address));
  return pairs.length === list.length
    ? pairs.map(({ medium, address }) => `${medium}:${address}`).join(",")
    : undefined;
}

interface Draft {
  columns: Map<string, number>;
  table: Table;
  entries: number;
}

class Tables {
  readonly #drafts = new Map<string, Draft>();
  readonly #allowance = new Allowance();

  get all(): Table[] {
    return Array.from(this.#drafts.values(), ({ columns, table }) => {
      const headings = [...columns.keys()];
      return headings.some(Boolean) ? { ...table, header: rowOf(0, headings) } : table;
    });
  }

  addDocument(document: unknown, alone: boolean): void {
    if (Array.isArray(document) && alone) this.#addList(document, "", 0);
    else if (isFields(document) && isKeyed(document, "")) this.#addKeyed(document, "", 0);
    else if (isFields(document)) this.#addRecord(document, "", 0, alone);
    else this.#addList(Array.isArray(document) && !document.every(isScalar) ? document : [document], "", 0);
  }

  #enter(depth: number, size: number): void {
    if (depth > MAX_DEPTH) throw tooDeep();
    this.#allowance.spend(size);
  }

  #addList(list: readonly unknown[], path: string, depth: number): void {
    this.#enter(depth, list.length);
    for (const entry of list) {
      if (isFields(entry) && isKeyed(entry, "")) this.#addKeyed(entry, path, depth + 1);
      else if (isFields(entry)) this.#addRecord(entry, path, depth + 1, false);
      else if (!Array.isArray(entry)) this.#addRow(path, [[path.slice(path.lastIndexOf(".") + 1), entry]]);
      else if (entry.every(isScalar)) this.#addCells(path, entry);
      else this.#addList(entry, path, depth + 1);
    }
  }

  #addKeyed(fields: Fields, path: string, depth: number): void {
    for (const [key, value] of Object.entries(fields)) {
      const cells: [string, unknown][] = [[/^[@!#]|^mxc:/.test(key) ? "id" : "username", key]];
      this.#flatten(isFields(value) ? value : { value }, "", path, depth + 1, cells);
      this.#addRow(path, cells);
    }
  }

  #addRecord(fields: Fields, path: string, depth: number, isEnvelope: boolean): void {
    const cells: [string, unknown][] = [];
    this.#flatten(fields, "", path, depth, cells, isEnvelope);
    const { table } = this.#addRow(path, cells);
    table.sparse = true;
    table.envelope = isEnvelope;
  }

  /** Adds the single values to `cells`, under dotted names. Lists become tables of their own. */
  #flatten(fields: Fields, prefix: string, path: string, depth: number, cells: [string, unknown][], top = false): void {
    const entries = Object.entries(fields);
    this.#enter(depth, entries.length);
    for (const [key, value] of entries) {
      const name = join(prefix, key);
      const inner = join(path, name);
      if (Array.isArray(value)) {
        const isOwnList = (top && key !== "threepids") || /^(users|members)$/.test(key);
        const cell = isOwnList ? undefined : asCell(value);
        if (cell === undefined) this.#addList(value, inner, depth + 1);
        else cells.push([name, cell]);
      } else if (!isFields(value)) cells.push([name, value]);
      else if (isKeyed(value, inner)) this.#addKeyed(value, inner, depth + 1);
      else this.#flatten(value, name, path, depth + 1, cells, top);
    }
  }

  #draftAt(path: string): Draft {
    const known = this.#drafts.get(path);
    if (known) return known;
    if (this.#drafts.size === MAX_COLUMNS) throw tooManyTables();
    const draft: Draft = {
      columns: new Map(),
      table: { name: path || undefined, unit: "Entry", rows: [] },
      entries: 0,
    };
    this.#drafts.set(path, draft);
    return draft;
  }

  #addRow(path: string, named: readonly [string, unknown][]): Draft {
    const { columns } = this.#draftAt(path);
    const values: unknown[] = [];
    for (const [name, value] of named) {
      let column = columns.get(name) ?? columns.size;
      // Two fields may flatten to one name, and neither may replace the other.
      const spare = column in values ? `${name} (2)` : name;
      if (spare !== name) column = columns.get(spare) ?? columns.size;
      columns.set(spare, column);
      if (columns.size > MAX_COLUMNS) throw tooWide();
      values[column] = value;
    }
    return this.#addCells(path, values);
  }

  #addCells(path: string, values: readonly unknown[]): Draft {
    const draft = this.#draftAt(path);
    if (++draft.entries > MAX_ROWS) throw tooManyTargets();
    const exact = Array.from(values, (value) => String(value ?? ""));
    const letters = exact.reduce((sum, cell) => sum + cell.length, 0);
    this.#allowance.spend(Math.max(exact.length / 2, letters / LETTERS_TO_A_CELL));
    const row = rowOf(draft.entries, exact);
    if (isFilled(row)) draft.table.rows.push(row);
    return draft;
  }
}

export function tablesOf(documents: readonly unknown[]): Table[] {
  const tables = new Tables();
  const given = documents.filter((document) => document !== null);
  for (const document of given) tables.addDocument(document, given.length === 1);
  return tables.all;
}
