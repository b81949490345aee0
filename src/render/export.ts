import { stringify } from "csv-stringify/sync";

export type Cell = string | number | boolean | null | undefined | Date;
export type Format = "csv" | "json";
export const MIME_TYPES = { csv: "text/csv", json: "application/json", txt: "text/plain" };

/** A spreadsheet runs a cell that starts like this as a formula, also after white space or in full-width form. */
const FORMULA = /^[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;

function csvCell(cell: Cell): string {
  if (cell instanceof Date) return cell.toJSON() ?? "";
  if (typeof cell === "string") return FORMULA.test(cell) ? `'${cell}` : cell;
  return String(cell ?? "");
}

/** Semicolons and tabs are quoted too: in some locales a spreadsheet would start a new cell there. */
export function csvLine(cells: readonly Cell[]): string {
  return stringify([cells.map(csvCell)], { record_delimiter: "windows", quoted_match: /[;\t\r\n]/ });
}

/** The byte-order mark makes Excel read the file as UTF-8. */
export const csvHeader = (columns: readonly string[]): string => `\uFEFF${csvLine(columns)}`;

/** A file's text in pieces, so that the rows never have to be in memory together. */
export async function* exportRows(
  format: Format,
  columns: readonly string[],
  rows: Iterable<readonly Cell[]> | AsyncIterable<readonly Cell[]>,
): AsyncGenerator<string> {
  let piece = format === "csv" ? csvHeader(columns) : "[";
  let separator = "\n";
  for await (const row of rows) {
    if (format === "csv") piece += csvLine(row);
    else piece += separator + JSON.stringify(Object.fromEntries(columns.map((name, i) => [name, row[i] ?? null])));
    separator = ",\n";
    if (piece.length < 32_768) continue;
    yield piece;
    piece = "";
  }
  yield format === "csv" ? piece : `${piece}\n]\n`;
}

export const dateCell = (time: number | null | undefined): Cell => (time ? new Date(time) : undefined);
