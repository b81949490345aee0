/** Tells whether an upload holds passwords, whatever else is wrong with it. */
import { decodeText } from "../files/decode.js";
import { isKnownHeading, rankOf } from "../files/headings.js";
import { readTables } from "../files/read-tables.js";
import { MAX_PREAMBLE, type Table } from "../files/table.js";
import { Refusal } from "../refusal.js";
import { isSecretHeading } from "./headings.js";

type Row = readonly string[];

/** What else a row about a user holds: an ID or address, a link, a switch, a date, a capitalised name. */
const HARMLESS = [
  /^'?@[^\s:]*:\S+$|^[^\s@]+@[^\s@.]+\.[^\s@]+$|^(?:mxc|https?):\/\//,
  /^(?:true|false|yes|no|[01xyn]|user|bot|support|[-:+=]+|\d{4}-\d\d-\d\d\S*(?: \S+)?)$/i,
  /^[\p{Lu}\p{Lo}][\p{L}\p{M}.,'’ -]*$/u,
];
/** `erin:hunter2` and `erin hunter2`, in a file that has no columns. */
const USER_AND_WORD = /^(?:@\S+\s|[^\s:@#*-]+[\s:])\s*(\S+)$/;
const NAMES_PASSWORD = /pass[ _-]?(?:word|wd|phrase)/i;

/** A cell with a digit or an address in it is data. */
const couldBeHeader = (row: Row): boolean => row.length > 0 && !row.some((cell) => /@|^\d|\d$/.test(cell));
const headsSecrets = (cell: string): boolean => cell.length <= 60 && isSecretHeading(cell);

function hasSecretColumn(rows: readonly Row[]): boolean {
  const isHeader = (row: Row): boolean =>
    row.some((cell) => (row.length > 1 ? headsSecrets(cell) : /^passwords?$/i.test(cell))) &&
    !row.some((cell) => cell.includes("@"));
  const at = rows.slice(0, MAX_PREAMBLE).findIndex(isHeader);
  const isSecretColumn = rows[at]?.map(headsSecrets);
  if (!isSecretColumn) return false;
  // In a row with too many cells, a password may have slipped into any of them.
  const isSecret = (cell: string, column: number): boolean => cell !== "" && (isSecretColumn[column] ?? true);
  return rows.slice(at + 1).some((row) => row.some(isSecret));
}

/** Without a header, any cell after the user that is nothing else may be a password. */
function hasUnlabelledSecret(rows: readonly Row[]): boolean {
  const namesUsers = (row: Row): boolean => row.some((cell) => rankOf(cell, "user") !== undefined);
  const isHeader = (row: Row, index: number): boolean =>
    couldBeHeader(row) && (row.filter(isKnownHeading).length > 1 || (index === 0 && namesUsers(row)));
  if (rows.slice(0, MAX_PREAMBLE).some(isHeader)) return false;
  const afterUser = (row: Row): Row => (row.length > 1 ? row : (USER_AND_WORD.exec(row[0] ?? "") ?? [])).slice(1);
  const isUnexplained = (cell: string): boolean => cell !== "" && !HARMLESS.some((pattern) => pattern.test(cell));
  return rows.some((row) => afterUser(row).some(isUnexplained));
}

function tableHoldsPasswords({ name = "", header, rows }: Table, ofAccounts: boolean): boolean {
  const cells = [...(header ? [header] : []), ...rows].map((row) => row.cells);
  return isSecretHeading(name) || hasSecretColumn(cells) || (ofAccounts && !header && hasUnlabelledSecret(cells));
}

/** `ofAccounts`: it was given as accounts to create, so passwords are to be expected even where nothing names them. */
export async function holdsPasswords(bytes: Uint8Array, ofAccounts: boolean): Promise<boolean> {
  try {
    return (await readTables(bytes)).tables.some((table) => tableHoldsPasswords(table, ofAccounts));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const text = (await decodeText(bytes).catch(() => undefined))?.text.trimStart().slice(0, 4_000);
    // What is not even text, such as an old or locked workbook, cannot be cleared.
    if (text === undefined) return ofAccounts;
    return ofAccounts ? isSecretHeading(text) : NAMES_PASSWORD.test(text);
  }
}
