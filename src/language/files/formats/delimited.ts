import { CsvError, parse } from "csv-parse/sync";
import { Refusal } from "../../refusal.js";
import { isKnownHeading } from "../headings.js";
import { Allowance, isFilled, MAX_PREAMBLE, rowOf, type Table, type TableRow } from "../table.js";
import type { TextLine } from "./lines.js";

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_LINES = 200;

/** The delimiter that the header has, else the one on most lines. `spaced` if a space follows it throughout. */
function dialectOf(lines: readonly TextLine[]): { delimiter: string; spaced: boolean } {
  const rows = lines
    .slice(0, SAMPLE_LINES)
    .filter(({ quoted }) => !quoted)
    .map(({ text }) => text.slice(0, 2_000))
    .map((text) => text.replace(/(?<=^|[,;\t|] ?)"(?:[^"]|"")*"?/g, (cell) => cell.replace(/[,;\t|]/g, "")));
  const isHeader = (cells: string[]): boolean => cells.length > 1 && cells.some(isKnownHeading);
  const headerIn = (delimiter: string): number =>
    rows.slice(0, MAX_PREAMBLE).findIndex((row) => isHeader(row.split(delimiter)));
  const score = (delimiter: string): number =>
    rows.filter((row) => row.includes(delimiter)).length + (headerIn(delimiter) < 0 ? 0 : rows.length);
  const delimiter = DELIMITERS.reduce((best, next) => (score(next) > score(best) ? next : best));
  const later = rows.slice(Math.max(0, headerIn(delimiter))).flatMap((row) => row.split(delimiter).slice(1));
  return { delimiter, spaced: later[0]?.[0] === " " && later.every((cell) => /^( |"|$)/.test(cell)) };
}

/** CSV, TSV and plain lists. */
export function readDelimited(lines: readonly TextLine[]): Table {
  const { delimiter, spaced } = dialectOf(lines);
  const allowance = new Allowance();
  for (const { text } of lines) allowance.spend(text.split(delimiter).length);
  // Lines that were left out come back empty, so that the parser counts as the file does.
  const text = lines.map((one, i) => "\n".repeat(one.line - (lines[i - 1]?.line ?? 1)) + one.text).join("");
  const rows: TableRow[] = [];
  // The parser makes, and drops, an error for each row that is longer or shorter than the first, such as a title.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    parse(text, {
      delimiter: spaced ? [`${delimiter} `, delimiter] : delimiter,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      on_record: (exact: string[], { lines: line }) => {
        rows.push(rowOf(line, exact));
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Refusal(`A quote after line ${rows.at(-1)?.line ?? 0} of the file is never closed.`);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  return { unit: "Line", rows: rows.filter(isFilled) };
}
