/** The cells of an .xlsx file, as their stored text. No formula is run. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { Parser } from "htmlparser2";
import { Refusal } from "../../refusal.js";
import {
  Allowance,
  MAX_CELLS,
  MAX_COLUMNS,
  MAX_DEPTH,
  MAX_ROWS,
  rowOf,
  type Table,
  tooDeep,
  tooManyCells,
  tooManyTargets,
  tooWide,
} from "../table.js";
import { damaged, unzip } from "./zip.js";

type Attributes = Record<string, string | undefined>;

interface Visitor {
  open?(tag: string, attributes: Attributes, parent: string | undefined): void;
  /** `text` is that of the `t` and `v` elements since the last `si` or `c` began, without reading aids. */
  close?(tag: string, text: string): void;
}

interface Book {
  strings: string[];
  /** For each style, whether it shows a number just as it is stored. */
  plainStyles: boolean[];
  allowance: Allowance;
}

const PIECE_LENGTH = 262_144;
const MAX_CELL_LENGTH = 32_767;
/** General, whole numbers, and text. */
const PLAIN_FORMATS = ["0", "1", "49"];

const localName = (tag: string): string => tag.slice(tag.indexOf(":") + 1);

const unescaped = (text: string): string =>
  text.replace(/_x([0-9A-F]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** In pieces, so that other commands are answered meanwhile. */
async function visit(part: Buffer | undefined, { open, close }: Visitor): Promise<void> {
  const path: string[] = [];
  let text = "";
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        const tag = localName(name);
        if (tag === "si" || tag === "c") text = "";
        open?.(tag, attributes, path.at(-1));
        if (path.push(tag) > MAX_DEPTH) throw tooDeep();
      },
      ontext(piece) {
        const tag = path.at(-1);
        if ((tag === "t" || tag === "v") && path.at(-2) !== "rPh") text += piece;
        if (text.length > 7 * MAX_CELL_LENGTH) throw damaged();
      },
      onclosetag() {
        const tag = path.pop() ?? "";
        close?.(tag, text);
      },
    },
    { xmlMode: true },
  );
  const xml = part?.toString() ?? "";
  for (let at = 0; at < xml.length; at += PIECE_LENGTH) {
    const piece = xml.slice(at, at + PIECE_LENGTH);
    // No tag or cell of a real workbook is as long as a piece.
    if (piece.length === PIECE_LENGTH && !piece.includes("<")) throw damaged();
    parser.write(piece);
    await nextTurn();
  }
  if (path.length > 0) throw damaged();
}

async function readBook(parts: ReadonlyMap<string, Buffer>): Promise<Book> {
  const book: Book = { strings: [], plainStyles: [], allowance: new Allowance() };
  await visit(parts.get("xl/sharedStrings.xml"), {
    close(tag, text) {
      if (tag === "si" && book.strings.push(unescaped(text)) > MAX_CELLS) throw tooManyCells();
    },
  });
  const general = new Set(PLAIN_FORMATS);
  await visit(parts.get("xl/styles.xml"), {
    open(tag, { numFmtId = "0", formatCode = "" }, parent) {
      if (tag === "numFmt" && /^(general|0|@)$/i.test(formatCode)) general.add(numFmtId);
      if (tag === "xf" && parent === "cellXfs") book.plainStyles.push(general.has(numFmtId));
    },
  });
  return book;
}

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]{0,4}/.exec(reference)?.[0] ?? "";
  return [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function cellText({ t: type }: Attributes, text: string, { strings }: Book): string {
  if (type === "s") return text ? (strings[Number(text)] ?? "") : "";
  if (type === "b") return text === "1" ? "true" : "false";
  return unescaped(text);
}

async function readSheet(name: string, part: Buffer, book: Book): Promise<Table> {
  const table: Table = { name, unit: "Row", rows: [] };
  let row = { line: 0, hidden: false, values: [] as string[], formatted: [] as number[] };
  let cell: Attributes = {};
  let column = -1;
  await visit(part, {
    open(tag, attributes) {
      if (tag === "row") {
        const hidden = attributes.hidden === "1" || attributes.hidden === "true";
        row = { line: Number(attributes.r) || row.line + 1, hidden, values: [], formatted: [] };
        column = -1;
      } else if (tag === "c") {
        cell = attributes;
        column = attributes.r ? columnOf(attributes.r) : column + 1;
      }
    },
    close(tag, text) {
      const value = tag === "c" ? cellText(cell, text, book) : "";
      if (value) {
        if (column >= MAX_COLUMNS) throw tooWide();
        // A shared string is stored once, however often it is shown.
        book.allowance.spend(Math.floor(value.length / 25));
        row.values[column] = value;
        const isPlain = /^\d{1,11}$/.test(value) && (book.plainStyles[Number(cell.s ?? 0)] ?? true);
        if (cell.t === "e" || cell.t === "b" || ((cell.t ?? "n") === "n" && !isPlain)) row.formatted.push(column);
      }
      if (tag !== "row" || row.values.length === 0) return;
      book.allowance.spend(row.values.length);
      const read = rowOf(
        row.line,
        Array.from(row.values, (one) => one ?? ""),
      );
      if (!read.cells.some(Boolean)) return;
      if (row.hidden) table.hiddenRow ??= row.line;
      if (table.rows.push({ ...read, formatted: row.formatted }) > MAX_ROWS) throw tooManyTargets();
    },
  });
  return table;
}

/** One table for each sheet, in the workbook's order. */
export async function readWorkbook(bytes: Uint8Array): Promise<Table[]> {
  const parts = await unzip(bytes, (name) =>
    /^xl\/(?:(?:worksheets\/)?[^/]+\.xml|_rels\/workbook\.xml\.rels)$/.test(name),
  );
  if (!parts.has("xl/workbook.xml")) {
    throw new Refusal("That file is an archive, or a spreadsheet of another kind. Save it as CSV or .xlsx.");
  }
  const targets = new Map<string | undefined, string>();
  await visit(parts.get("xl/_rels/workbook.xml.rels"), {
    open: (_, { Id, Target = "" }) => void targets.set(Id, `xl/${Target.replace(/^\/?(xl\/)?/, "")}`),
  });
  // By part, so that no sheet is read twice however often it is listed.
  const sheets = new Map<string | undefined, string>();
  await visit(parts.get("xl/workbook.xml"), {
    open(tag, attributes) {
      if (tag !== "sheet") return;
      const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(":id")) ?? [];
      sheets.set(targets.get(id), attributes.name ?? "");
    },
  });
  const book = await readBook(parts);
  const tables: Table[] = [];
  for (const [target = "", name] of sheets) {
    const part = parts.get(target);
    if (part) tables.push(await readSheet(name, part, book));
    else if (!target.includes("chartsheets/")) throw damaged();
  }
  return tables;
}
