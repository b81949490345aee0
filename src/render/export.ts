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
function csvLines(rows: readonly (readonly Cell[])[]): string {
  const texts = rows.map((cells) => cells.map(csvCell));
  return stringify(texts, { record_delimiter: "windows", quoted_match: /[;\t\r\n]/ });
}

export const csvLine = (cells: readonly Cell[]): string => csvLines([cells]);

/** The byte-order mark makes Excel read the file as UTF-8. */
export const csvHeader = (columns: readonly string[]): string => `\uFEFF${csvLine(columns)}`;

type Rows = Iterable<readonly Cell[]> | AsyncIterable<readonly Cell[]>;

const ROWS_PER_PIECE = 500;

async function* inPieces(rows: Rows): AsyncGenerator<(readonly Cell[])[]> {
  const piece: (readonly Cell[])[] = [];
  for await (const row of rows) {
    piece.push(row);
    if (piece.length === ROWS_PER_PIECE) yield piece.splice(0);
  }
  if (piece.length > 0) yield piece;
}

/** A file's text in pieces, so that the rows never have to be in memory together. */
export async function* exportRows(format: Format, columns: readonly string[], rows: Rows): AsyncGenerator<string> {
  if (format === "csv") {
    yield csvHeader(columns);
    for await (const piece of inPieces(rows)) yield csvLines(piece);
    return;
  }
  const jsonOf = (row: readonly Cell[]): string =>
    JSON.stringify(Object.fromEntries(columns.map((name, i) => [name, row[i] ?? null])));
  let separator = "\n";
  yield "[";
  for await (const piece of inPieces(rows)) {
    yield separator + piece.map(jsonOf).join(",\n");
    separator = ",\n";
  }
  yield "\n]\n";
}

export const dateCell = (time: number | null | undefined): Cell => (time ? new Date(time) : undefined);
