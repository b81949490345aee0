/** What every format of an uploaded file is read into, and the limits that hold for all of them. */
import { GAP } from "../message/words.js";
import { Refusal } from "../refusal.js";

export interface TableRow {
  /** Where it is, from 1, in its table's `unit`. In text, the line on which it ends. */
  line: number;
  /** Without the white space and invisible marks around them. */
  cells: string[];
  /** As written. */
  exact: string[];
  /** The cells that a spreadsheet shows differently from how it stores them, such as dates. */
  formatted?: number[];
}

export interface Table {
  /** A sheet's name, or the key that the table is under. */
  name?: string | undefined;
  unit: "Line" | "Row" | "Entry";
  /** Set where the format itself says what the columns are called. */
  header?: TableRow | undefined;
  /** Those that are not empty. */
  rows: TableRow[];
  /** Its rows have only the fields that apply to them, so an empty cell is no mistake. */
  sparse?: boolean;
  /** It is made of single fields of a document, such as the `total` beside a list. */
  envelope?: boolean;
  /** The first row that the spreadsheet does not show. */
  hiddenRow?: number | undefined;
}

/** A line of text. */
export interface Line {
  line: number;
  text: string;
}

export const MAX_FILE_BYTES = 10_000_000;
export const MAX_TARGETS = 50_000;
/** A plan's file lists those that were skipped too. */
export const MAX_ROWS = 2 * MAX_TARGETS + 100;
export const MAX_COLUMNS = 500;
export const MAX_CELLS = 2_000_000;
export const MAX_DEPTH = 32;
/** How many rows may stand above the header. */
export const MAX_PREAMBLE = 20;
const MAX_PROBLEMS_SHOWN = 5;

export function tooManyTargets(): Refusal {
  return new Refusal("That is more than 50,000 targets, the most that one command takes. Split the list.");
}

export const tooWide = (): Refusal => new Refusal("That file has more than 500 columns. Keep those that are needed.");

export const tooManyTables = (): Refusal =>
  new Refusal("That file has more than 500 tables or lists. Upload just one.");

export const tooManyCells = (): Refusal =>
  new Refusal("That file has more than 2 million cells. Split it, or keep only the columns that are needed.");

export const tooDeep = (): Refusal => new Refusal("That file is nested more than 32 deep. Upload a plain list.");

/** One refusal for all the faults of a file. Each starts with its line. */
export function badLines(problems: readonly string[]): Refusal {
  const rest = problems.length - MAX_PROBLEMS_SHOWN;
  const more = rest > 0 ? ` And ${rest.toLocaleString("en")} more.` : "";
  return new Refusal(`${problems.slice(0, MAX_PROBLEMS_SHOWN).join(" ")}${more}`);
}

export function trim(cell: string): string {
  let [start, end] = [0, cell.length];
  while (start < end && GAP.test(cell.charAt(start))) start++;
  while (start < end && GAP.test(cell.charAt(end - 1))) end--;
  return cell.slice(start, end);
}

export const rowOf = (line: number, exact: string[]): TableRow => ({ line, cells: exact.map(trim), exact });

export const isFilled = ({ cells }: TableRow): boolean => cells.some(Boolean);

/** A cell without the apostrophe by which an export keeps a spreadsheet from running it as a formula. */
export const unguarded = (cell: string): string => cell.replace(/^'(?=\s*[=+\-@＝＋－＠])/, "");

/** Counts what a reader makes of one file, and refuses as soon as that is too much. */
export class Allowance {
  #cells = 0;

  spend(cells: number): void {
    this.#cells += cells;
    if (this.#cells > MAX_CELLS) throw tooManyCells();
  }
}
