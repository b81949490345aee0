import { isUtf8 } from "node:buffer";
import { CsvError, parse } from "csv-parse/sync";
import { Refusal } from "./refusal.js";

export interface TableRow {
  /** The line of the file on which the row ends, from 1. */
  line: number;
  /** Without the white space and invisible marks around them. */
  cells: string[];
  /** As written. */
  exact: string[];
}

export const MAX_TARGETS = 50_000;
/** A plan's file lists those that were skipped too. */
const MAX_ROWS = 2 * MAX_TARGETS + 100;
const MAX_LINE_LENGTH = 100_000;
/** How many rows may stand above the header. */
export const MAX_PREAMBLE = 20;
const MAX_PROBLEMS_SHOWN = 5;

const DELIMITERS = [",", ";", "\t", "|"];
const BLANK = /[\s\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/;

export function tooManyTargets(): Refusal {
  return new Refusal("That is more than 50,000 targets, the most that one command takes. Split the list.");
}

/** One refusal for all the faults of a file. Each starts with its line. */
export function badLines(problems: readonly string[]): Refusal {
  const rest = problems.length - MAX_PROBLEMS_SHOWN;
  const more = rest > 0 ? ` And ${rest.toLocaleString("en")} more.` : "";
  return new Refusal(`${problems.slice(0, MAX_PROBLEMS_SHOWN).join(" ")}${more}`);
}

/** A column's name without what people vary: `User ID`, `user_id` and `userId` are one. */
export const headerName = (cell: string): string =>
  cell
    .slice(0, 60)
    .toLowerCase()
    .replace(/[\s_.*"-]|:$/g, "");

export function trim(cell: string): string {
  let [start, end] = [0, cell.length];
  while (start < end && BLANK.test(cell.charAt(start))) start++;
  while (start < end && BLANK.test(cell.charAt(end - 1))) end--;
  return cell.slice(start, end);
}

function encodingOf([first, second, third]: Uint8Array): { encoding: string; marked: boolean } {
  if (first === 0xff && second === 0xfe) return { encoding: "utf-16le", marked: true };
  if (first === 0xfe && second === 0xff) return { encoding: "utf-16be", marked: true };
  if (first === 0 || second === 0) return { encoding: first === 0 ? "utf-16be" : "utf-16le", marked: true };
  return { encoding: "utf-8", marked: first === 0xef && second === 0xbb && third === 0xbf };
}

/** Whether bytes that are not valid UTF-8 still hold more of its letters than faults. */
function isDamagedUtf8(text: string): boolean {
  let balance = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0x7f) balance += unit === 0xfffd ? -1 : 1;
  }
  return balance > 0;
}

/** UTF-8 or UTF-16 with or without a mark, else Windows-1252. What cannot be decoded becomes U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (["504b0304", "d0cf11e0"].includes(buffer.toString("hex", 0, 4))) {
    throw new Refusal("That file is a spreadsheet or an archive. Save it as CSV and upload it again.");
  }
  const { encoding, marked } = encodingOf(bytes);
  let text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new Refusal("That file is not text. Upload a plain list or a CSV file.");
  if (!marked && !isUtf8(bytes) && !isDamagedUtf8(text)) {
    // Unless it is streaming, Node 20 decodes this as Latin-1, which has control characters in place of € and ’.
    text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
  // DOS tools end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/\r\n?/g, "\n");
}

/** The delimiter that the header has, else the one on most lines. `spaced` if a space follows it throughout. */
function dialectOf(text: string, headers: ReadonlySet<string>): { delimiter: string; spaced: boolean } {
  const rows = text
    .trimStart()
    .slice(0, 20_000)
    .replace(/(?<=^|[,;\t|] ?)"(?:[^"\n]|"")*"/gm, (quoted) => quoted.replace(/[,;\t|]/g, ""))
    .split("\n")
    .filter(Boolean);
  const isHeader = (cells: string[]): boolean =>
    cells.length > 1 && cells.some((cell) => headers.has(headerName(cell)));
  const headerIn = (delimiter: string): number =>
    rows.slice(0, MAX_PREAMBLE).findIndex((row) => isHeader(row.split(delimiter)));
  const score = (delimiter: string): number =>
    rows.filter((row) => row.includes(delimiter)).length + (headerIn(delimiter) < 0 ? 0 : rows.length);
  const delimiter = DELIMITERS.reduce((best, next) => (score(next) > score(best) ? next : best));
  const later = rows.slice(Math.max(0, headerIn(delimiter))).flatMap((row) => row.split(delimiter).slice(1));
  return { delimiter, spaced: later[0]?.[0] === " " && later.every((cell) => /^( |"|$)/.test(cell)) };
}

/** A spreadsheet's sum under the data, whose label would otherwise pass as a user's name. */
function isTotal([label = "", ...figures]: readonly string[]): boolean {
  return /^(Total|TOTAL|Sum):?$/.test(label) && figures.length > 0 && figures.every((cell) => /^[\d., ]*$/.test(cell));
}

/** Parsing costs far more than counting, so a file that cannot be taken is refused first. */
function refuseOversize(text: string): void {
  let lines = 0;
  for (const [line] of text.matchAll(/[^\n]+/g)) {
    if (++lines > MAX_ROWS) throw tooManyTargets();
    if (line.length > MAX_LINE_LENGTH) throw new Refusal("A line of that file is far too long. Put one entry on each.");
  }
}

/** The rows of a delimited file that are not empty. `headers` are the column names that it may have. */
export function readTable(decoded: string, headers: ReadonlySet<string>): TableRow[] {
  // Excel's `sep=;` line, code fences and rows of bare delimiters are emptied, not removed, so that line numbers hold.
  const text = decoded.replace(/^(?:"?sep=.{1,2}|```\w*|[ \t,;|]+)$/gm, "");
  refuseOversize(text);
  const { delimiter, spaced } = dialectOf(text, headers);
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
      on_record: (exact: string[], { lines }) => {
        const cells = exact.map(trim);
        if (cells.some(Boolean)) rows.push({ line: lines, cells, exact });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Refusal(`A quote after line ${rows.at(-1)?.line ?? 0} of the file is never closed.`);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  return isTotal(rows.at(-1)?.cells ?? []) ? rows.slice(0, -1) : rows;
}

/** A cell without the apostrophe by which an export keeps a spreadsheet from running it as a formula. */
export const unguarded = (cell: string): string => cell.replace(/^'(?=\s*[=+\-@＝＋－＠])/, "");
