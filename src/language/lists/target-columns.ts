import type { Column } from "../files/columns.js";
import { entriesIn, holdsId, isName } from "../files/entries.js";
import { isCommonValue, type Kind } from "../files/headings.js";
import { chooseColumns } from "../files/id-column.js";
import type { Survey } from "../files/survey.js";
import { Undecided } from "../refusal.js";

/** Whether a file's cells are one list, however they are spread over lines, as opposed to columns. */
function isRunningList({ layouts, columns, text }: Survey, kind: Kind): boolean {
  const [layout, ...others] = layouts;
  if (!layout || others.length > 0 || columns.length < 2) return false;
  const rows = layout.body.map(({ cells }) => cells.filter(Boolean));
  if ((layout.header?.cells.filter(Boolean).length ?? 0) > 1) return false;
  const isId = (cell: string): boolean => holdsId(cell, kind);
  const [cells = [], ...more] = rows;
  // Rows of the same length may be pairs, such as who reported whom.
  if (more.length > 0) return more.some((row) => row.length !== cells.length) && rows.flat().every(isId);
  const names = cells.filter((cell) => !isId(cell)).flatMap((cell) => entriesIn(cell, kind).texts);
  const ids = cells.length - names.length;
  if (names.length === 0) return true;
  if (kind !== "user" || !names.every(isName)) return false;
  if (ids === 0) return true;
  // One ID and some words is more likely a row about that user, unless it is written out as a sentence would be.
  const hasValues = names.some((name) => isCommonValue(name) || /^[\d.-]+$/.test(name));
  return !hasValues && (ids > 1 || text.includes(", "));
}

/** One ID beside bare names on a single line could be a list, or a row about that one user. */
function refuseLoneRow({ layouts: [layout], columns }: Survey, kind: Kind): void {
  if (kind !== "user" || layout?.body.length !== 1 || layout.header || columns.length < 2) return;
  const words = columns.filter(({ ids }) => ids === 0).flatMap(({ values }) => values);
  const couldBeUser = (word: string): boolean => /^[a-z][a-z0-9._=/+-]*$/.test(word) && !isCommonValue(word);
  const holder = columns.find(({ ids }) => ids > 0);
  if (!holder || words.length !== columns.length - 1 || !words.every(couldBeUser)) return;
  const flag = `--column ${holder.index + 1}`;
  throw new Undecided(
    `That line could be one user, ${holder.values[0]}, or a list of ${columns.length}. Put each on its own line, ` +
      `or reply to the file again with ${flag}.`,
    [flag],
  );
}

/** Synapse lists a room's files in two parts. */
function mediaHalves({ columns }: Survey): Column[] | undefined {
  return columns.every(({ heading, ids }) => ids > 0 && /^(local|remote)$/.test(heading)) ? columns : undefined;
}

export function columnsToRead(file: Survey, kind: Kind, column: string | undefined): Column[] {
  if (column !== undefined) return chooseColumns(file.columns, { kind, column });
  if (isRunningList(file, kind)) return file.columns;
  refuseLoneRow(file, kind);
  return mediaHalves(file) ?? chooseColumns(file.columns, { kind });
}
