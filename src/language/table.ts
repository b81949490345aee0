import { CsvError, parse } from "csv-parse/sync";
import { Refusal } from "./refusal.js";

export interface TableRow {
  /** The line of the file on which the row ends, from 1. */
  line: number;
  cells: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];

/** UTF-8 or UTF-16 with or without a mark; whatever is not valid UTF-8 is taken as Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3) {
    throw new Refusal("That file is a spreadsheet or an archive. Save it as CSV and upload it again.");
  }
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  let text: string;
  try {
    text = new TextDecoder(little ? "utf-16le" : big ? "utf-16be" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  if (text.includes("\0")) throw new Refusal("That file is not text. Upload a plain list or a CSV file.");
  return text.replace(/\r\n?/g, "\n");
}

/** The rows of a delimited file that are not empty, with cells trimmed. */
export function readTable(bytes: Uint8Array): TableRow[] {
  const text = decodeText(bytes);
  const sample = text
    .slice(0, 20_000)
    .replace(/"[^"]*"/g, "")
    .split("\n");
  const linesWith = (delimiter: string): number => sample.filter((line) => line.includes(delimiter)).length;
  const delimiter = DELIMITERS.reduce((best, next) => (linesWith(next) > linesWith(best) ? next : best));
  const rows: TableRow[] = [];
  try {
    parse(text, {
      delimiter,
      relax_column_count: true,
      relax_quotes: true,
      on_record: (cells: string[], { lines }) => {
        if (cells.some((cell) => cell.trim())) rows.push({ line: lines, cells: cells.map((cell) => cell.trim()) });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Refusal(`A quote after line ${rows.at(-1)?.line ?? 0} of the file is never closed.`);
  }
  return rows;
}
