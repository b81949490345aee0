/** Tells whether a table holds passwords, whatever else is wrong with it. */

/** Wider than the names that an import reads: a column that is ignored may hold passwords all the same. */
const SECRET_HEADING =
  /pass[ -]?(?:w|phrase|code)|\b(?:pass|pwd|pw)\b|kennwort|de ?passe|contrase|wachtwoord|senha|has[lł]o|l[oö]senord|пароль|密码|パスワード|secret/i;
const KNOWN_HEADING =
  /^(?:user ?(?:id|name)?|mxid|matrix ?id|localpart|login|id|(?:display|full|real|first|last) ?name|name|e-?mail(?: address)?|admin)$/i;
/** What else a row about a user holds: an ID or address, a link, a switch, a date, a capitalised name. */
const HARMLESS = [
  /^'?@[^\s:]*:\S+$|^[^\s@]+@[^\s@.]+\.[^\s@]+$|^(?:mxc|https?):\/\//,
  /^(?:true|false|yes|no|[01xyn]|user|bot|support|[-:+=]+|\d{4}-\d\d-\d\d\S*(?: \S+)?)$/i,
  /^[\p{Lu}\p{Lo}][\p{L}\p{M}.,'’ -]*$/u,
];
/** A heading is looked for this far down. */
const MAX_PREAMBLE = 50;

const spaced = (heading: string): string => heading.replaceAll("_", " ").trim();

export const isSecretHeading = (heading: string): boolean => SECRET_HEADING.test(spaced(heading));

function hasSecretColumn(rows: readonly (readonly string[])[]): boolean {
  // A cell with a digit or a full ID is data, such as a user called secret1 or the reason of a report.
  const isHeading = (cell: string): boolean => cell.length <= 40 && !/[@\d]/.test(cell) && isSecretHeading(cell);
  const isHeader = (row: readonly string[]): boolean => row.some(isHeading) && !row.some((cell) => cell.includes("@"));
  const at = rows.slice(0, MAX_PREAMBLE).findIndex((row) => row.length > 1 && isHeader(row));
  const header = rows[at];
  if (!header) return false;
  const isSecretColumn = header.map(isHeading);
  // In a row with too many cells, a password may have slipped into any of them.
  const isSecret = (cell: string, column: number): boolean => cell !== "" && (isSecretColumn[column] ?? true);
  return rows.slice(at + 1).some((row) => row.some(isSecret));
}

/** Without a header, any cell after the user that is nothing else may be a password. */
function hasUnlabelledSecret(rows: readonly (readonly string[])[]): boolean {
  const isHeader = (row: readonly string[]): boolean =>
    row.length > 0 && row.filter((cell) => KNOWN_HEADING.test(spaced(cell))).length * 2 >= row.length;
  const namesColumns = (row: readonly string[]): boolean =>
    row.some((cell) => KNOWN_HEADING.test(spaced(cell))) && row.every((cell) => !/[@\d]/.test(cell));
  if (
    rows
      .slice(0, MAX_PREAMBLE)
      .some((row, i) => (i === 0 ? namesColumns(row) : row.length > 2 && isHeader(row) && namesColumns(row)))
  ) {
    return false;
  }
  const afterUser = (row: readonly string[]): readonly string[] =>
    row.length > 1 ? row.slice(1) : (/^(?:@\S+\s|[^\s:@#]+[\s:])\s*(\S+)$/.exec(row[0] ?? "")?.slice(1) ?? []);
  const isUnexplained = (cell: string): boolean => cell !== "" && !HARMLESS.some((pattern) => pattern.test(cell));
  return rows.some((row) => afterUser(row).some(isUnexplained));
}

/** `ofAccounts`: it was given as accounts to create, so passwords are to be expected even without a heading. */
export function holdsPasswords(rows: readonly (readonly string[])[], ofAccounts: boolean): boolean {
  return hasSecretColumn(rows) || (ofAccounts && hasUnlabelledSecret(rows));
}

/** For a file that cannot be read as a table. */
export const mentionsPasswords = (text: string): boolean => isSecretHeading(text.slice(0, 4_000));
