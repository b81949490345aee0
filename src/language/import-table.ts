import { Refusal } from "./refusal.js";
import {
  decodeText,
  headerName,
  MAX_PREAMBLE,
  MAX_TARGETS,
  readTable,
  type TableRow,
  tooManyTargets,
} from "./table.js";
import { USER_COLUMNS } from "./target-list.js";

/** Each field's column names, the likeliest first. A column serves the first field that claims it. */
const COLUMNS = {
  id: [...USER_COLUMNS.filter((name) => name !== "name"), "login", "name"],
  displayName: ["displayname", "fullname", "realname", "name"],
  email: ["email", "emailaddress", "mail"],
  password: ["password", "initialpassword", "passwd", "pwd", "pass"],
  admin: ["admin", "isadmin", "serveradmin", "administrator"],
  threepids: ["threepids"],
  avatarUrl: ["avatarurl"],
  userType: ["usertype"],
  locked: ["locked"],
  deactivated: ["deactivated"],
  guest: ["isguest", "guest"],
  shadowBanned: ["shadowbanned"],
};
export type ImportField = keyof typeof COLUMNS;

export interface ImportRow {
  line: number;
  /** Empty where the file has no such column. The password is exactly as written; the others are trimmed. */
  value(field: ImportField): string;
  /** It has more cells than the header, so some may be in the wrong column. */
  overflows: boolean;
}

export interface ImportTable {
  rows: ImportRow[];
  /** The headings of the columns that mean nothing here. */
  ignored: string[];
}

const HEADERS = new Set(Object.values(COLUMNS).flat());
/** Wider than the names that are read: a column that is ignored may hold passwords all the same. */
const SECRET_HEADING = /pass[ _-]?(w|phrase)|\b(pass|pwd|pw)\b|kennwort|de[ _]?passe|contrase|wachtwoord|secret/i;

function columnsOf({ line, cells }: TableRow): Partial<Record<ImportField, number>> {
  const names = cells.map(headerName);
  const columns: Partial<Record<ImportField, number>> = {};
  for (const [field, candidates] of Object.entries(COLUMNS)) {
    const taken = Object.values(columns);
    const name = candidates.find((one) => names.includes(one) && !taken.includes(names.indexOf(one)));
    if (name === undefined) continue;
    const index = names.indexOf(name);
    if (index !== names.lastIndexOf(name)) throw new Refusal(`Line ${line}: two columns are named ${name}. Keep one.`);
    columns[field as ImportField] = index;
  }
  return columns;
}

/** How many known names a row has, if it can be the header. A row of data may have a cell that reads "user". */
function headerScore({ cells }: TableRow): number {
  const names = cells.filter(Boolean).map(headerName);
  const known = names.filter((name) => HEADERS.has(name));
  const id = known.find((name) => COLUMNS.id.includes(name));
  if (!id || names.some((name) => name.includes("@"))) return 0;
  return known.length > 1 || id === names[0] || id !== "user" ? known.length : 0;
}

/** The header is the row with the most known names, so that a title such as "User" is not taken for it. */
function split(rows: readonly TableRow[]): { header: TableRow; body: TableRow[] } {
  const single = rows.every(({ cells }) => !cells.slice(1).some(Boolean));
  // In a plain list, a later line that reads "user" or "name" is an account.
  const isName = ({ cells }: TableRow): boolean => single && /^(user|name|id|login)$/.test(cells[0] ?? "");
  const scores = rows.slice(0, MAX_PREAMBLE).map((row, index) => (index > 0 && isName(row) ? 0 : headerScore(row)));
  const index = scores.indexOf(Math.max(1, ...scores));
  const header = rows[index];
  if (header) {
    const repeatsHeader = ({ cells }: TableRow): boolean => cells.every((cell, i) => cell === header.cells[i]);
    return { header, body: rows.slice(index + 1).filter((row) => !repeatsHeader(row)) };
  }
  if (single) return { header: { line: 0, cells: ["id"], exact: ["id"] }, body: [...rows] };
  throw new Refusal(
    "The file needs a header that names its columns: user_id, and any of display_name, email, password and admin. " +
      "If it holds passwords, make sure that it is deleted.",
  );
}

/** Reads a file of accounts. `onPasswords` is called if it holds any, before the file is refused for any other cause. */
export function readImportTable(bytes: Uint8Array, onPasswords: () => void): ImportTable {
  const text = decodeText(bytes);
  let table: ReturnType<typeof split>;
  try {
    table = split(readTable(text, HEADERS));
  } catch (error) {
    if (SECRET_HEADING.test(text.trimStart().slice(0, 4_000))) onPasswords();
    throw error;
  }
  const { header, body } = table;
  const secret = header.cells.flatMap((heading, i) => (SECRET_HEADING.test(heading.replaceAll("_", " ")) ? i : []));
  const overflows = ({ cells }: TableRow): boolean => cells.slice(header.cells.length).some(Boolean);
  if (secret.length > 0 && body.some((row) => overflows(row) || secret.some((i) => row.cells[i]))) onPasswords();

  if (header.cells.includes("server") && header.cells.some((name) => name === "outcome" || name === "skipped")) {
    throw new Refusal(
      "That list has no names or passwords. Import the original file again: existing users are skipped.",
    );
  }
  if (body.length > MAX_TARGETS) throw tooManyTargets();
  if (body.length === 0) throw new Refusal("That file lists no users.");
  const columns = columnsOf(header);
  return {
    ignored: header.cells.filter((heading, i) => heading && !Object.values(columns).includes(i)),
    rows: body.map((row) => ({
      line: row.line,
      overflows: overflows(row),
      value(field) {
        const index = columns[field] ?? -1;
        return (field === "password" && row.cells[index] ? row.exact : row.cells)[index] ?? "";
      },
    })),
  };
}
