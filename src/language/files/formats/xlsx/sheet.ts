import {
  type Allowance,
  isFilled,
  MAX_COLUMNS,
  MAX_ROWS,
  rowOf,
  type Table,
  tooManyTargets,
  tooWide,
} from "../../table.js";
import { type Attributes, unescaped, visit } from "./xml.js";

/** What all the sheets of a workbook share. */
export interface Book {
  strings: string[];
  /** For each style, whether it shows a number just as it is stored. */
  plainStyles: boolean[];
  allowance: Allowance;
}

interface Row {
  line: number;
  hidden: boolean;
  /** By column, with holes for the empty cells. */
  values: string[];
  formatted: number[];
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

/** Whether a spreadsheet shows the cell differently from how it is stored: an error, a truth value, a date. */
function isFormatted({ t: type = "n", s: style }: Attributes, value: string, { plainStyles }: Book): boolean {
  if (type !== "n") return type === "e" || type === "b";
  return !/^\d{1,11}$/.test(value) || plainStyles[Number(style ?? 0)] === false;
}

function addCell(row: Row, column: number, cell: Attributes, text: string, book: Book): void {
  const value = cellText(cell, text, book);
  if (!value) return;
  if (column >= MAX_COLUMNS) throw tooWide();
  // A shared string is stored once, however often it is shown.
  book.allowance.spend(Math.floor(value.length / 25));
  row.values[column] = value;
  if (isFormatted(cell, value, book)) row.formatted.push(column);
}

function addRow(table: Table, { line, hidden, values, formatted }: Row, book: Book): void {
  book.allowance.spend(values.length);
  const exact = Array.from(values, (value) => value ?? "");
  const row = { ...rowOf(line, exact), formatted };
  if (!isFilled(row)) return;
  if (hidden) table.hiddenRow ??= line;
  table.rows.push(row);
  if (table.rows.length > MAX_ROWS) throw tooManyTargets();
}

export async function readSheet(name: string, part: Buffer, book: Book): Promise<Table> {
  const table: Table = { name, unit: "Row", rows: [] };
  let row: Row = { line: 0, hidden: false, values: [], formatted: [] };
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
      if (tag === "c") addCell(row, column, cell, text, book);
      if (tag === "row") addRow(table, row, book);
    },
  });
  return table;
}
