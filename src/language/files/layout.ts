/** Which of a table's rows is its header, which are its data, and which are neither. Every row ends in one of them. */

import { entriesIn, holdsId, isLowerCaseName, isName, mentionsIn } from "./entries.js";
import { headerName, isCommonValue, isKnownHeading, isRole, type Kind, rankOf } from "./headings.js";
import { type Line, MAX_PREAMBLE, rowOf, type Table, type TableRow } from "./table.js";

export interface Layout {
  table: Table;
  header: TableRow | undefined;
  body: TableRow[];
  /** Titles, footers and comments. */
  aside: Line[];
}

const FOOTER =
  /^(?:\(\d+ \p{L}+\)$|\d+ (?:rows?|users?|rooms?|members?|results?)\b|total\b[^@]*\d|time: \d|there (?:is|are) more )/iu;

const filled = ({ cells }: TableRow): string[] => cells.filter(Boolean);
const lineOf = (row: TableRow): Line => ({ line: row.line, text: filled(row).join(", ") });

/** A tool's count or prompt, or a spreadsheet's sum, whose label would otherwise pass as a user's name. */
function isFooter(row: TableRow): boolean {
  const [label = "", ...figures] = row.cells;
  if (/^(Total|TOTAL|Sum):?$/.test(label) && figures.length > 0)
    return figures.every((cell) => /^[\d., ]*$/.test(cell));
  if (/^\w+=[#>]/.test(label)) return true;
  return /\s/.test(label) && FOOTER.test(label) && (filled(row).length === 1 || /^there/i.test(label));
}

/** It has a figure, or a role above another role. */
function looksLikeData({ cells }: TableRow, below: TableRow | undefined): boolean {
  return cells.some(
    (cell, i) => /^\d[\d.:/-]*$/.test(cell) || (i > 0 && isRole(cell) && isRole(below?.cells[i] ?? "")),
  );
}

/** How sure it is that a row is the header: 0 if it may as well be data, as in `ann,Ann Lee,user`. */
function headerScore(rows: readonly TableRow[], index: number, kind: Kind): number {
  const row = rows[index];
  if (!row || row.cells.some((cell) => cell.includes("@"))) return 0;
  const cells = filled(row);
  const alike = rows.slice(0, index).filter((above) => filled(above).length === cells.length);
  if (alike.some((above) => isLowerCaseName(filled(above)[0] ?? ""))) return 0;

  const known = cells.filter(isKnownHeading);
  if (cells.some((cell) => rankOf(cell, kind) === 0)) return 1 + known.length;
  if (looksLikeData(row, rows[index + 1])) return 0;
  const column = row.cells.findIndex((cell) => rankOf(cell, kind) !== undefined);
  const evidence = known.filter((cell) => cell !== row.cells[column] && !isCommonValue(cell)).length;
  if (column < 0) return evidence >= 2 ? evidence : 0;
  if (evidence > 0) return known.length;
  const below = rows.slice(index + 1);
  if (cells.length > 1 && below.length > 1 && below.every((one) => isRole(one.cells[column] ?? ""))) return 0;
  const isFirst = row.cells[column] === cells[0];
  return isFirst && (cells.length === 1 || alike.length === 0) ? known.length : 0;
}

/** Above a column of full IDs, a cell that could not be an account's name is its heading, in any language. */
function headsIds(row: TableRow, below: TableRow, kind: Kind): boolean {
  const above = below.cells.flatMap((cell, i) => (holdsId(cell, kind) ? (row.cells[i] ?? "") : []));
  if (above.some((cell) => !cell || cell.length > 100 || cell.includes("@") || mentionsIn(cell, kind).length > 0))
    return false;
  if (filled(below).length === 1) return above.every((cell) => isKnownHeading(cell) && !isCommonValue(cell));
  const couldBeTarget = (cell: string): boolean => kind !== "room" && isLowerCaseName(cell) && !isKnownHeading(cell);
  return filled(row).length > 1 && !above.every(couldBeTarget);
}

/** Whatever stands above a header is left aside, so none is looked for below an ID. */
function findHeader(rows: readonly TableRow[], kind: Kind, wanted: readonly string[]): number {
  const top = rows.slice(0, MAX_PREAMBLE + 1);
  const firstId = top.findIndex(({ cells }) => cells.some((cell) => holdsId(cell, kind)));
  const above = firstId < 0 ? top : top.slice(0, firstId);
  const scores = above.map((_, index) => headerScore(above, index, kind));
  const best = scores.indexOf(Math.max(1, ...scores));
  const named = above.findIndex(({ cells }) => cells.some((cell) => wanted.includes(headerName(cell))));
  if (named >= 0 && (best < 0 || named === best)) return named;
  if (best >= 0) return best;
  const [last, below] = [above.at(-1), top[firstId]];
  return last && below && headsIds(last, below, kind) ? firstId - 1 : -1;
}

/** How many rows at the top of a list without a header are its title. */
function titleCount(rows: readonly TableRow[], kind: Kind): number {
  const top = rows.slice(0, MAX_PREAMBLE + 1);
  const hasId = ({ cells }: TableRow): boolean => cells.some((cell) => holdsId(cell, kind));
  const firstId = top.findIndex(hasId);
  const column = top[firstId]?.cells.findIndex((cell) => holdsId(cell, kind)) ?? 0;
  const isTitle = (row: TableRow, index: number): boolean => {
    const { text } = lineOf(row);
    const [entry = ""] = entriesIn(filled(row)[0] ?? "", kind).texts;
    if (index === firstId || mentionsIn(text, kind).length > 0 || /\w@\w/.test(text)) return false;
    if (text.endsWith(":")) return true;
    const isCaption = filled(row).length === 1 && row.cells.length > 1 && !isLowerCaseName(entry);
    if (isCaption && rows.slice(index + 1, index + 3).filter((one) => filled(one).length > 1).length === 2) return true;
    if (firstId < 0) return /\s/.test(entry) && filled(row).length === 1 && rows[index + 1]?.line !== row.line + 1;
    if (index === firstId - 1 && /^\p{Lu}\p{L}+$/u.test(text)) return rows.slice(firstId).every(hasId);
    const [inColumn = ""] = entriesIn(row.cells[column] ?? "", kind).texts;
    return /\s/.test(entry) && !entry.startsWith("@") && !isName(inColumn);
  };
  return Math.max(
    0,
    top.findIndex((row, index) => !isTitle(row, index)),
  );
}

/** IDs that are split by spaces are cells like any others, and may form columns. */
function splitAtSpaces(row: TableRow, kind: Kind): TableRow {
  const [cell = "", ...more] = row.cells;
  const { texts, remark } = more.length === 0 && /\s/.test(cell) ? entriesIn(cell, kind) : { texts: [], remark: "" };
  return texts.length > 1 && !remark ? rowOf(row.line, texts) : row;
}

/** Markdown demands a header, so people put their first row there. */
function withoutFalseHeader(table: Table, kind: Kind): Table {
  const { header, rows, unit } = table;
  if (unit !== "Line" || !header?.cells.some((cell) => holdsId(cell, kind))) return table;
  return { ...table, header: undefined, rows: [header, ...rows] };
}

/** `wanted` are the headings that the operator named. */
export function layOut(read: Table, kind: Kind, wanted: readonly string[] = []): Layout {
  const table = withoutFalseHeader(read, kind);
  const isComment = (row: TableRow): boolean => {
    const [first = ""] = row.cells;
    const isMarked = first.startsWith("#@") || (/^#./.test(first) && filled(row).length === 1);
    return isMarked && kind !== "room" && table.unit !== "Entry";
  };
  const aside = table.rows.filter(isComment);
  let rows = table.rows.filter((row) => !isComment(row));
  const end = table.unit === "Entry" ? rows.length : rows.findLastIndex((row) => !isFooter(row)) + 1;
  const footers = rows.slice(end);
  rows = rows.slice(0, end);

  const isBareList = table.unit === "Entry" && rows.every(({ cells }) => cells.length === 1);
  const index = table.header || isBareList ? -1 : findHeader(rows, kind, wanted);
  const header = table.header ?? rows[index];
  const titles = table.header || isBareList || index >= 0 ? Math.max(0, index) : titleCount(rows, kind);
  // In a list of bare names, a later line that reads "user" is an account.
  const isSure = header !== undefined && (filled(header).length > 1 || rankOf(header.cells[0] ?? "", kind) === 0);
  const repeatsHeader = ({ cells }: TableRow): boolean => isSure && cells.every((cell, i) => cell === header.cells[i]);
  const body = rows.slice(index >= 0 ? index + 1 : titles).filter((row) => !repeatsHeader(row));
  return {
    table,
    header,
    body: header ? body : body.map((row) => splitAtSpaces(row, kind)),
    aside: [...rows.slice(0, titles), ...aside, ...footers].map(lineOf),
  };
}
