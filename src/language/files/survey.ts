/** A file with its columns found, and the account of what a command leaves unused in it. */
import { Refusal, shown } from "../refusal.js";
import { type Column, columnsOf, labelOf, several } from "./columns.js";
import { headerName, type Kind } from "./headings.js";
import { type Layout, layOut } from "./layout.js";
import type { Contents } from "./read-tables.js";
import type { Line } from "./table.js";

export interface Survey extends Contents {
  layouts: Layout[];
  columns: Column[];
}

export function survey(contents: Contents, kind: Kind, column: string | undefined): Survey {
  const wanted = (column?.split(",") ?? []).flatMap((name) => [name, name.slice(name.lastIndexOf(".") + 1)]);
  const headings = wanted.map(headerName).filter((name) => /\D/.test(name));
  const layouts = contents.tables.map((table) => layOut(table, kind, headings));
  const columns = layouts.flatMap((layout) => columnsOf(layout, kind));
  if (columns.length === 0) throw new Refusal(`That file lists no ${kind}s.`);
  return { ...contents, layouts, columns };
}

/** A filter hides rows without removing them, so the sheet holds other people than it shows. */
export function refuseHiddenRows({ table }: Layout): void {
  if (table.hiddenRow === undefined) return;
  throw new Refusal(
    `Row ${table.hiddenRow} of that sheet is hidden, so it could mean all its rows or only those shown. ` +
      "Show them all, or copy those that you mean to a new workbook.",
  );
}

/** `column “user_id” in “Sheet2”`, unless the file is a plain list. */
export function describeChoice({ layouts, columns }: Survey, chosen: readonly Column[]): string | undefined {
  if (columns.length === 1 && !columns[0]?.heading) return undefined;
  return several(chosen, (one) => `${one.heading ? "column " : ""}${labelOf(one, layouts.length > 1)}`);
}

export const describeEncoding = ({ guessed }: Survey): string | undefined =>
  guessed && `Read as ${guessed}, a guess: if letters look wrong, save it as UTF-8`;

/** Other sheets and lists, as wholes. */
export function unusedTables({ layouts, columns }: Survey, used: readonly Column[]): string[] {
  const others = layouts.filter((layout) => !used.some((column) => column.layout === layout));
  return others.flatMap((layout) => {
    const { name, envelope } = layout.table;
    if (name && !envelope) return [`all of ${shown(name)}`];
    return columns.filter((column) => column.layout === layout).map((column) => labelOf(column));
  });
}

/** Titles, comments and footers, in the file's order. */
export function unusedLines({ aside, layouts }: Survey, used: readonly Column[]): Line[] {
  const own = layouts.filter((layout) => used.some((column) => column.layout === layout));
  return [...aside, ...own.flatMap((layout) => layout.aside)].toSorted((a, b) => a.line - b.line);
}
