import type { Column } from "../files/columns.js";
import { entriesIn } from "../files/entries.js";
import { headerName, type Kind } from "../files/headings.js";
import type { Layout } from "../files/layout.js";
import { refuseHiddenRows } from "../files/survey.js";
import { badLines, MAX_TARGETS, type TableRow, tooManyTargets } from "../files/table.js";
import type { ValueType } from "../params.js";
import { Refusal } from "../refusal.js";

/** What tools print among IDs where they have none. */
const NO_VALUE = /^(null|none|nan|undefined|n\/a)$/i;

/** Tells the rows that are rightly without a target: those that a plan skipped, and a ban list's other rules. */
function excuserFor({ header }: Layout, kind: Kind): (row: TableRow, cell: string) => boolean {
  const names = header?.cells.map(headerName) ?? [];
  const [skipped, type] = [names.indexOf("skipped"), names.indexOf("type")];
  return ({ cells }, cell) => {
    const [, about] = /\.rule\.(user|room|server)$/.exec(cells[type] ?? "") ?? [];
    return (about !== undefined && about !== kind) || (!cell && Boolean(cells[skipped]));
  };
}

export interface Taken<T> {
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

/** `lenient`: a row may be without a target. */
export function takeTargets<T>(columns: readonly Column[], kind: Kind, type: ValueType<T>, lenient: boolean): Taken<T> {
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
