/** The targets in an uploaded file. Every cell is taken, or is accounted for in `notes`. */
import { caveatsOn, refuseSparedSection } from "../files/caveats.js";
import { type Column, labelOf, several } from "../files/columns.js";
import { entriesIn, holdsId, isName, mentionsIn } from "../files/entries.js";
import { headerName, isCommonValue, type Kind } from "../files/headings.js";
import { chooseColumns } from "../files/id-column.js";
import type { Layout } from "../files/layout.js";
import { readTables } from "../files/read-tables.js";
import {
  describeChoice,
  describeEncoding,
  refuseHiddenRows,
  type Survey,
  survey,
  unusedLines,
  unusedTables,
} from "../files/survey.js";
import { badLines, MAX_TARGETS, type TableRow, tooManyTargets } from "../files/table.js";
import type { ValueType } from "../params.js";
import { Refusal, shown, Undecided } from "../refusal.js";

export interface TargetList<T> {
  targets: T[];
  /** Which column was read, if there was a choice. */
  column: string | undefined;
  /** For the prompt: the encoding if it was guessed, and whatever was not taken. */
  notes: string[];
}

/** What tools print among IDs where they have none. */
const NO_VALUE = /^(null|none|nan|undefined|n\/a)$/i;

const counted = (n: number, noun: string): string => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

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

function columnsToRead(file: Survey, kind: Kind, column: string | undefined): Column[] {
  if (column !== undefined) return chooseColumns(file.columns, { kind, column });
  if (isRunningList(file, kind)) return file.columns;
  refuseLoneRow(file, kind);
  return mediaHalves(file) ?? chooseColumns(file.columns, { kind });
}

/** Tells the rows that are rightly without a target: those that a plan skipped, and a ban list's other rules. */
function excuserFor({ header }: Layout, kind: Kind): (row: TableRow, cell: string) => boolean {
  const names = header?.cells.map(headerName) ?? [];
  const [skipped, type] = [names.indexOf("skipped"), names.indexOf("type")];
  return ({ cells }, cell) => {
    const [, about] = /\.rule\.(user|room|server)$/.exec(cells[type] ?? "") ?? [];
    return (about !== undefined && about !== kind) || (!cell && Boolean(cells[skipped]));
  };
}

interface Taken<T> {
  targets: T[];
  texts: Set<string>;
  remarks: string[];
  rowsWithout: number;
}

/** What a row holds in the chosen columns: cells to read, a remark, a problem, or rightly nothing. */
type RowReading = { cells: string[] } | { remark: string } | { problem: string } | "nothing";

function rowReaderFor(
  layout: Layout,
  chosen: readonly Column[],
  kind: Kind,
  lenient: boolean,
): (row: TableRow) => RowReading {
  const { table, header } = layout;
  const columns = chosen.filter((column) => column.layout === layout);
  const own = new Set(columns.map(({ index }) => index));
  const hasIds = columns.some(({ ids }) => ids > 0);
  const isExcused = excuserFor(layout, kind);
  return (row) => {
    const cells = row.cells.filter((cell, i) => cell && own.has(i));
    if (isExcused(row, cells.join(""))) return "nothing";
    const hasSlipped = header && !own.has(0) && row.cells.slice(header.cells.length).some(Boolean);
    if (hasSlipped) return { problem: "It has more cells than the header, so its columns may have slipped." };
    if (cells.length === 0) return lenient || table.sparse ? "nothing" : { problem: `It names no ${kind}.` };
    return hasIds && cells.every((cell) => NO_VALUE.test(cell)) ? { remark: cells.join(", ") } : { cells };
  };
}

function take<T>(columns: readonly Column[], kind: Kind, type: ValueType<T>, lenient: boolean): Taken<T> {
  const taken: Taken<T> = { targets: [], texts: new Set(), remarks: [], rowsWithout: 0 };
  const problems: string[] = [];
  const addTarget = (place: string, text: string): void => {
    if (taken.targets.length + problems.length >= MAX_TARGETS) throw tooManyTargets();
    try {
      taken.targets.push(type.parse(text, 0));
      taken.texts.add(text);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push(`${place}: ${error.message}`);
    }
  };
  const addCell = (place: string, cell: string): void => {
    const { texts, remark } = entriesIn(cell, kind);
    for (const text of texts) addTarget(place, text);
    if (remark) taken.remarks.push(remark);
  };
  const addRow = (place: string, reading: RowReading): void => {
    if (reading === "nothing") taken.rowsWithout++;
    else if ("problem" in reading) problems.push(`${place}: ${reading.problem}`);
    else if ("remark" in reading) taken.remarks.push(reading.remark);
    else for (const cell of reading.cells) addCell(place, cell);
  };
  for (const layout of new Set(columns.map((column) => column.layout))) {
    refuseHiddenRows(layout);
    const read = rowReaderFor(layout, columns, kind, lenient);
    for (const row of layout.body) addRow(`${layout.table.unit} ${row.line}`, read(row));
  }
  if (problems.length > 0) throw badLines(problems);
  return taken;
}

/** A column that only some lines have may be more names, so one of its cells is shown. */
function describeUnused(column: Column): string {
  const isStray = !column.heading && column.values.length < column.layout.body.length;
  return labelOf(column) + (isStray ? ` (${several(column.values, shown, 2)})` : "");
}

function notesOn(file: Survey, used: readonly Column[], taken: Taken<unknown>, kind: Kind): string[] {
  const usedNow = new Set(used);
  const layouts = new Set(used.map(({ layout }) => layout));
  const beside = file.columns.filter((column) => layouts.has(column.layout) && !usedNow.has(column));
  const columns = [...beside.map(describeUnused), ...unusedTables(file, used)];
  const words = [...unusedLines(file, used).map(({ text }) => text), ...taken.remarks];
  // Wherever an ID stands, and whatever the reader made of that place, it is either taken or named here.
  const isTaken = (id: string): boolean => taken.texts.has(id) || taken.texts.has(id.slice(1, id.indexOf(":")));
  const others = [...new Set(mentionsIn(file.text, kind))].filter((id) => !isTaken(id));
  const notes = [
    describeEncoding(file),
    columns.length > 0 && `Not used: ${several(columns, String)}`,
    words.length > 0 && `Text not used: ${several(words, shown, 3)}`,
    taken.rowsWithout > 0 && `${counted(taken.rowsWithout, "row")} with no ${kind} to take`,
    others.length > 0 && `❗ In the file but not taken: ${several(others, String, 3)}`,
    ...caveatsOn(file),
  ];
  return notes.filter((note) => typeof note === "string");
}

/** `column` is the value of `--column`. Bad lines are named, and then nothing is taken. */
export async function readTargetList<T>(
  bytes: Uint8Array,
  kind: Kind,
  type: ValueType<T>,
  column?: string,
): Promise<TargetList<T>> {
  const file = survey(await readTables(bytes), kind, column);
  const used = columnsToRead(file, kind, column);
  refuseSparedSection(file, used);
  const taken = take(used, kind, type, column !== undefined);
  if (taken.targets.length === 0) throw new Refusal(`That file lists no ${kind}s.`);
  const isAll = used.length === file.columns.length && used.every(({ heading }) => !heading);
  return {
    targets: taken.targets,
    column: isAll ? undefined : describeChoice(file, used),
    notes: notesOn(file, used, taken, kind),
  };
}
