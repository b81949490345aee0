/** The targets in an uploaded file. Every cell is taken, or is accounted for in `notes`. */

import { caveatsOn, refuseSparedSection } from "../files/caveats.js";
import { type Column, labelOf, several } from "../files/columns.js";
import { mentionsIn } from "../files/entries.js";
import type { Kind } from "../files/headings.js";
import { readTables } from "../files/read-tables.js";
import { describeChoice, describeEncoding, type Survey, survey, unusedLines, unusedTables } from "../files/survey.js";
import type { ValueType } from "../params.js";
import { Refusal, shown } from "../refusal.js";
import { columnsToRead } from "./target-columns.js";
import { type Taken, takeTargets } from "./target-rows.js";

export interface TargetList<T> {
  targets: T[];
  /** Which column was read, if there was a choice. */
  column: string | undefined;
  /** For the prompt: the encoding if it was guessed, and whatever was not taken. */
  notes: string[];
}

const counted = (n: number, noun: string): string => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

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
  const taken = takeTargets(used, kind, type, column !== undefined);
  if (taken.targets.length === 0) throw new Refusal(`That file lists no ${kind}s.`);
  const isAll = used.length === file.columns.length && used.every(({ heading }) => !heading);
  return {
    targets: taken.targets,
    column: isAll ? undefined : describeChoice(file, used),
    notes: notesOn(file, used, taken, kind),
  };
}
