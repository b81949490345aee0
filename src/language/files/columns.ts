import { shown } from "../refusal.js";
import { holdsId } from "./entries.js";
import { headerName, type Kind } from "./headings.js";
import type { Layout } from "./layout.js";

/** One column of a file that is not empty. */
export interface Column {
  layout: Layout;
  index: number;
  /** Empty where it has none. */
  heading: string;
  /** Its cells that are not empty. */
  values: string[];
  /** How many of them hold full IDs. */
  ids: number;
}

export function columnsOf(layout: Layout, kind: Kind): Column[] {
  const columns: Column[] = [];
  for (const { cells } of layout.body) {
    for (const [index, cell] of cells.entries()) {
      if (!cell) continue;
      columns[index] ??= { layout, index, heading: layout.header?.cells[index] ?? "", values: [], ids: 0 };
      columns[index].values.push(cell);
      if (holdsId(cell, kind)) columns[index].ids++;
    }
  }
  return columns.filter(Boolean);
}

/** Whether `--column` means this one: by its heading or the last part of that, by its number, or as `sheet.heading`. */
export function answersTo({ layout: { table }, heading, index }: Column, typed: string): boolean {
  const own = [heading, heading.slice(heading.lastIndexOf(".") + 1), String(index + 1)].filter(Boolean);
  const qualified = table.name ? own.map((name) => `${table.name}.${name}`) : [];
  // A list of plain values is headed by the last part of its name.
  const whole = heading && table.name?.endsWith(`.${heading}`) ? [table.name] : [];
  const names = [...own, ...qualified, ...whole];
  return names.some((name) => headerName(name) === headerName(typed));
}

/** What to give `--column` for it: the shortest name that no other column of the file answers to. */
export function nameOf(column: Column, all: readonly Column[]): string {
  const { heading, index, layout } = column;
  const short = [heading, String(index + 1)].filter(Boolean);
  const spellings = short.flatMap((name) => (layout.table.name ? [name, `${layout.table.name}.${name}`] : [name]));
  // The name goes into a command to copy, where a file's own words must not become flags or targets.
  const names = spellings.filter((name) => /^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,80}$/u.test(name));
  const isOnly = (name: string): boolean => !all.some((other) => other !== column && answersTo(other, name));
  return names.find(isOnly) ?? names[0] ?? "";
}

/** `“user_id”`, `column 2`, `“name” in “users”`. */
export function labelOf({ heading, index, layout: { table } }: Column, inTable = false): string {
  const own = heading ? shown(heading) : `column ${index + 1}`;
  return inTable && table.name && table.name !== heading ? `${own} in ${shown(table.name)}` : own;
}

const MAX_NAMED = 5;

/** `a, b, c and 12 more`. */
export function several<T>(all: readonly T[], describe: (one: T) => string, most = MAX_NAMED): string {
  const more = all.length > most ? ` and ${(all.length - most).toLocaleString("en")} more` : "";
  return all.slice(0, most).map(describe).join(", ") + more;
}
