import { caveatsOn } from "../files/caveats.js";
import { type Column, labelOf, several } from "../files/columns.js";
import { entriesIn, MAILBOX } from "../files/entries.js";
import { headerName, IMPORT_HEADINGS, isKnownHeading } from "../files/headings.js";
import { chooseColumns } from "../files/id-column.js";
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
import { MAX_TARGETS, tooManyTargets } from "../files/table.js";
import { Refusal } from "../refusal.js";

export type ImportField = keyof typeof IMPORT_HEADINGS | "id";
type Fields = Partial<Record<ImportField, number>>;

export interface ImportRow {
  /** `Line 3`, `Row 3` or `Entry 3`. */
  place: string;
  /** Empty where the file has no such column. The password is exactly as written; the others are trimmed. */
  value(field: ImportField): string;
  /** Whether a spreadsheet shows the cell differently from how it is stored. */
  isFormatted(field: ImportField): boolean;
  /** It has more cells than the header, so some may be in the wrong column. */
  overflows: boolean;
}

export interface ImportTable {
  rows: ImportRow[];
  /** Which column holds the IDs, if there was a choice. */
  column: string | undefined;
  /** For the prompt: the encoding if it was guessed, and whatever was not used. No cell is quoted. */
  notes: string[];
  /** The file's letters outside ASCII rest on a guess. */
  guessed: boolean;
}

function fieldsOf({ index, layout: { header } }: Column): Fields {
  const names = header?.cells.map(headerName) ?? [];
  const fields: Fields = { id: index };
  for (const [field, candidates] of Object.entries(IMPORT_HEADINGS)) {
    // The e-mail address may give the name too.
    const taken = field === "email" ? [] : Object.values(fields);
    const name = candidates.find((one) => names.includes(one) && !taken.includes(names.indexOf(one)));
    if (name !== undefined) fields[field as ImportField] = names.indexOf(name);
  }
  for (const name of Object.values(fields).map((at) => names[at] ?? "")) {
    if (names.indexOf(name) !== names.lastIndexOf(name))
      throw new Refusal(`That file has two columns named ${name}. Keep one.`);
  }
  // Beside a first name, "Name" is the surname.
  if (fields.firstName !== undefined && fields.lastName === undefined && names[fields.fullName ?? -1] === "name") {
    const { fullName: lastName = -1, ...others } = fields;
    return { ...others, lastName };
  }
  return fields;
}

function idColumnOf(file: Survey, column: string | undefined): Column {
  // A first row that only the format calls a header may be an account and its password.
  const isHeaded = ({ layout: { header } }: Column): boolean =>
    header !== undefined && (column !== undefined || header.cells.some(isKnownHeading));
  const headless = new Refusal(
    "The file needs a header that names its columns: user_id, and any of display_name, email, password and admin.",
  );
  if (file.columns.length > 1 && !file.columns.some((one) => isHeaded(one) || one.ids > 0)) throw headless;
  const [chosen, ...more] = chooseColumns(file.columns, { kind: "user", column, trustsHeadings: true });
  if (!chosen || more.length > 0) throw new Refusal("An import takes its IDs from one column.");
  if (!chosen.layout.header && file.columns.some((other) => other !== chosen && other.layout === chosen.layout))
    throw headless;
  const headings = chosen.layout.header?.cells ?? [];
  if (headings.includes("server") && headings.some((name) => name === "outcome" || name === "skipped")) {
    throw new Refusal(
      "That list has no names or passwords. Import the original file again: existing users are skipped.",
    );
  }
  return chosen;
}

/** A cell that is more than one name comes back whole, to be refused. */
function idIn(cell: string, fromMail: boolean): string {
  const { texts, remark } = entriesIn(cell, "user");
  if (texts.length === 0) return "";
  const [text = ""] = texts.length === 1 && !remark ? texts : [cell];
  return fromMail ? text.replace(MAILBOX, "$1") : text;
}

function notesOn(file: Survey, chosen: Column, fields: Fields, fromMail: boolean): string[] {
  const used = Object.values(fields);
  const beside = file.columns.filter(({ layout, index }) => layout === chosen.layout && !used.includes(index));
  const columns = [...beside.map((column) => labelOf(column)), ...unusedTables(file, [chosen])];
  const lines = unusedLines(file, [chosen]);
  const notes = [
    describeEncoding(file),
    fromMail && "Each name is the part of the address before the @",
    columns.length > 0 && `Columns not used: ${several(columns, String)}`,
    lines.length > 0 && `Lines not used (titles, comments, totals): ${several(lines, ({ line }) => String(line))}`,
    ...caveatsOn(file),
  ];
  return notes.filter((note) => typeof note === "string");
}

/** Reads a file of accounts. */
export async function readImportTable(bytes: Uint8Array, column?: string): Promise<ImportTable> {
  const file = survey(await readTables(bytes), "user", column);
  const chosen = idColumnOf(file, column);
  const { table, header, body } = chosen.layout;
  refuseHiddenRows(chosen.layout);
  if (body.length > MAX_TARGETS) throw tooManyTargets();
  const fields = fieldsOf(chosen);
  const fromMail = column !== undefined && chosen.values.every((value) => MAILBOX.test(value));
  const width = header?.cells.length ?? chosen.index + 1;
  return {
    column: describeChoice(file, [chosen]),
    notes: notesOn(file, chosen, fields, fromMail),
    guessed: file.guessed !== undefined,
    rows: body.map((row) => ({
      place: `${table.unit} ${row.line}`,
      overflows: row.cells.slice(width).some(Boolean),
      isFormatted: (field) => row.formatted?.includes(fields[field] ?? -1) ?? false,
      value(field) {
        const index = fields[field] ?? -1;
        const cell = row.cells[index] ?? "";
        if (field === "id") return idIn(cell, fromMail);
        return field === "password" && cell ? (row.exact[index] ?? "") : cell;
      },
    })),
  };
}
