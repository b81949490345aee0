import { unguarded } from "../../../language/files/table.js";
import { mediaRef, userRef } from "../../../language/ids.js";
import type { ImportField, ImportRow } from "../../../language/lists/import-table.js";
import type { ValueType } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import type { Secret } from "../../../language/secrets/secret.js";
import { emailAddress, phoneNumber } from "../contacts.js";
import { password } from "../password.js";

export interface Threepid {
  medium: string;
  address: string;
}

/** One row of an import, understood. */
export interface Newcomer {
  /** Where it is in the file: `Line 3`. */
  place: string;
  id: string;
  displayName: string | undefined;
  password: Secret | undefined;
  admin: boolean;
  locked: boolean;
  threepids: Threepid[];
  avatarUrl: string | undefined;
  userType: string | undefined;
  /** Why the file itself rules it out: `deactivated in the file`. */
  excluded: string | undefined;
}

const TRUE = /^(true|t|yes|y|on|1|1\.0|x|wahr|ja|vrai|oui|verdadero|s[ií])$/i;
const FALSE = /^(|false|f|no|n|off|0|0\.0|-|null|undefined|falsch|nein|faux|non|falso)$/i;
const CLOSED_STATUS =
  /^(deactivated|disabled|suspended|deleted|archived|blocked|ldap_blocked|banned|inactive|deprovisioned)$/i;
/** Entra's word for an ordinary account. Synapse's own types are in lower case. */
const ORDINARY_TYPE = /^(|Member)$/;
/** What Google's export has in place of a password. */
const MASK = /^\*{4,}$/;
const HASH =
  /^(\$(2[abxy]|argon2\w*|[156y]|pbkdf2[\w-]*|scrypt)\$|\{(S?SHA\d*|CRYPT|MD5|ARGON2|PBKDF2\S*)\}|pbkdf2_sha\d+\$).{16}/i;
const MAX_NAME_LENGTH = 256;

/** No fault quotes its cell: in a row that has slipped, any cell may be the password. */
function parseCell<T>(type: ValueType<T>, cell: string, fault: string): T {
  try {
    return type.parse(cell, 0);
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(fault) : error;
  }
}

function flagOf(row: ImportRow, field: ImportField): boolean {
  const cell = row.value(field);
  if (TRUE.test(cell) || FALSE.test(cell)) return TRUE.test(cell);
  throw new Refusal(`${field} must be true, false or empty.`);
}

function idOf(row: ImportRow, serverName: string): string {
  const cell = unguarded(row.value("id"));
  if (!cell) throw new Refusal("the user ID is empty.");
  const { localpart, domain } = parseCell(userRef, cell, "the user ID must be like bob or @bob:example.com.");
  if (domain !== undefined && domain.toLowerCase() !== serverName) {
    throw new Refusal(`the user ID is not on ${serverName}. Give just the name, or choose the server with --server.`);
  }
  return `@${localpart.toLowerCase()}:${serverName}`;
}

function threepidsOf(row: ImportRow): Threepid[] {
  const email = row.value("email");
  const listed = row.value("threepids").split(/[,;]/);
  const pairs = [...(email ? [`email:${email}`] : []), ...listed].filter((pair) => pair.trim());
  const threepids = pairs.map((pair) => {
    const [, medium = "", typed = ""] = /^\s*(email|msisdn):(.*)$/s.exec(pair) ?? [];
    if (!medium) throw new Refusal("threepids must be like email:bob@example.com,msisdn:447700900123.");
    const address =
      medium === "email"
        ? parseCell(emailAddress, typed.trim(), "the e-mail address must be like bob@example.com.")
        : parseCell(phoneNumber, typed.trim(), "the phone number needs its country code, like 447700900123.");
    return [address, { medium, address }] as const;
  });
  return [...new Map(threepids).values()];
}

function nameOf(row: ImportRow): string {
  const joined = `${row.value("firstName")} ${row.value("lastName")}`.trim();
  return unguarded(row.value("displayName") || row.value("fullName") || joined);
}

function passwordOf(row: ImportRow): string {
  const cell = row.value("password");
  if (row.isFormatted("password")) {
    throw new Refusal(
      "the spreadsheet has turned the password into a number or a date. Format it as text, and retype it.",
    );
  }
  if (HASH.test(cell)) throw new Refusal("the password is a hash, which cannot be imported. Remove that column.");
  return MASK.test(cell) ? "" : cell;
}

/** The state that rules the row out, in Synapse's words or another directory's. */
function stateOf(row: ImportRow): string | undefined {
  const states = { deactivated: "deactivated", guest: "a guest", shadowBanned: "shadow-banned" } as const;
  const [state] = Object.entries(states).flatMap(([field, word]) => (flagOf(row, field as ImportField) ? word : []));
  if (state) return state;
  if (!FALSE.test(row.value("deletedAt"))) return "deactivated";
  if (/^guest$/i.test(row.value("userType"))) return "a guest";
  const active = row.value("active");
  if (TRUE.test(row.value("disabled")) || (active && FALSE.test(active))) return "disabled";
  return CLOSED_STATUS.test(row.value("status")) ? row.value("status").toLowerCase() : undefined;
}

function newcomerOf(row: ImportRow, serverName: string): Newcomer {
  if (row.overflows)
    throw new Refusal("it has more cells than the header. Put quotes around a cell that holds the separator.");
  const [name, secret, avatar] = [nameOf(row), passwordOf(row), row.value("avatarUrl")];
  const id = idOf(row, serverName);
  if (/\n/.test(name + secret)) throw new Refusal("a cell runs over several lines. Look for a stray quote.");
  if (/\p{Cc}/u.test(name)) throw new Refusal("the display name holds a tab or another control character.");
  if (/\uFFFD/.test(name + secret)) throw new Refusal("a character is damaged. Save the file as UTF-8.");
  if ([...name.slice(0, 1_000)].length > MAX_NAME_LENGTH) throw new Refusal("the display name is over 256 characters.");
  if (!/^[\w.-]*$/.test(row.value("userType"))) throw new Refusal("the user type must be one word, such as bot.");
  const state = stateOf(row);
  return {
    place: row.place,
    id,
    // Older exports of synapse-admin repeat the ID under "name".
    displayName: name && name !== id ? name : undefined,
    password: secret ? parseCell(password, secret, "the password is too long.") : undefined,
    admin: flagOf(row, "admin"),
    locked: flagOf(row, "locked"),
    threepids: threepidsOf(row),
    avatarUrl: avatar ? parseCell(mediaRef, avatar, "the avatar must be like mxc://example.com/abc.").uri : undefined,
    userType: ORDINARY_TYPE.test(row.value("userType")) ? undefined : row.value("userType"),
    excluded: state && `${state} in the file`,
  };
}

const essence = (one: Newcomer): string => JSON.stringify({ ...one, place: "", password: one.password?.reveal() });

/** A row that is repeated exactly counts once. Each problem starts with its line. */
export function readNewcomers(
  rows: readonly ImportRow[],
  serverName: string,
): { newcomers: Newcomer[]; problems: string[] } {
  const byId = new Map<string, Newcomer>();
  const addressLines = new Map<string, string>();
  const problems: string[] = [];
  for (const row of rows) {
    try {
      const newcomer = newcomerOf(row, serverName);
      const twin = byId.get(newcomer.id);
      if (twin && essence(twin) === essence(newcomer)) continue;
      if (twin) throw new Refusal(`the same user is on ${twin.place.toLowerCase()}, with other values.`);
      for (const { address } of newcomer.excluded ? [] : newcomer.threepids) {
        const other = addressLines.get(address);
        if (other)
          throw new Refusal(`the same address is on ${other.toLowerCase()}, and only one account can have it.`);
        addressLines.set(address, row.place);
      }
      byId.set(newcomer.id, newcomer);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push(`${row.place}: ${error.message}`);
    }
  }
  return { newcomers: [...byId.values()], problems };
}
