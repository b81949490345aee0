import type { ValueType } from "./params.js";
import { Refusal } from "./refusal.js";
import {
  badLines,
  decodeText,
  headerName,
  MAX_PREAMBLE,
  MAX_TARGETS,
  readTable,
  type TableRow,
  tooManyTargets,
  trim,
  unguarded,
} from "./table.js";

export const MAX_FILE_BYTES = 10_000_000;

type Kind = "user" | "room" | "file";

/** Names of the column that holds user IDs, the likeliest first. */
export const USER_COLUMNS = ["userid", "mxid", "matrixid", "localpart", "username", "user", "id", "name"];
const COLUMNS: Record<Kind, readonly string[]> = {
  user: [...USER_COLUMNS, "target"],
  room: ["roomid", "room", "id", "alias", "canonicalalias", "target"],
  file: ["mxc", "fileid", "uri", "url", "target"],
};
const FULL_ID: Record<Kind, RegExp> = {
  user: /^'?@[^:]*:\S+$/,
  room: /^(?:[!#][^\s:]+:\S+|![\w-]{43})$/,
  file: /^mxc:\/\/\S+$/,
};
/** In a list of bare names, these may be users. */
const COULD_BE_A_NAME = /^(user|id|name|target)$/i;

/** Drops what a list that was pasted from chat or from a document brings along. */
const bare = (cell: string): string =>
  unguarded(trim(cell.replace(/^(?:[-*•]|\d+[.)])\s/, ""))).replace(/^`(.+)`$/, "$1");

function findHeader(rows: readonly TableRow[], kind: Kind): { index: number; column: number } | undefined {
  for (const [index, { cells }] of rows.slice(0, MAX_PREAMBLE).entries()) {
    // Whatever stands above a header is dropped, so none is looked for below a target.
    if (cells.some((cell) => FULL_ID[kind].test(bare(cell)))) return undefined;
    const names = cells.map(headerName);
    const column = COLUMNS[kind].map((name) => names.indexOf(name)).find((at) => at >= 0);
    if (column === undefined) continue;
    const alone = cells.filter(Boolean).length === 1 && COULD_BE_A_NAME.test(cells[column] ?? "");
    const namesAbove = rows.slice(0, index).some((row) => /^[a-z0-9._=/+-]+$/.test(row.cells[0] ?? ""));
    if (!(alone && namesAbove)) return { index, column };
  }
  return undefined;
}

/** Without a header: the one column that has IDs, or every cell of a list that is written on one line. */
function guessCells(rows: readonly TableRow[], kind: Kind): [line: number, cell: string][] {
  const [first] = rows;
  if (first && rows.length === 1) {
    const cells = first.cells.filter(Boolean);
    const ids = cells.filter((cell) => FULL_ID[kind].test(bare(cell)));
    return (ids.length > 0 ? ids : cells).map((cell) => [first.line, cell]);
  }
  const withIds = new Set(
    rows.flatMap(({ cells }) => cells.flatMap((cell, i) => (FULL_ID[kind].test(bare(cell)) ? i : []))),
  );
  if (withIds.size > 1) {
    throw new Refusal(
      `Several columns hold ${kind} IDs. Put one ID on each line, or head the right column ${kind}_id.`,
    );
  }
  const [column = Math.max(0, first?.cells.findIndex(Boolean) ?? 0)] = withIds;
  return rows.map(({ line, cells }) => [line, cells[column] ?? ""]);
}

function targetCells(rows: readonly TableRow[], kind: Kind): [line: number, cell: string][] {
  const header = findHeader(rows, kind);
  if (!header) return guessCells(rows, kind);
  const names = rows[header.index]?.cells ?? [];
  // The file of a plan names those that it skipped in a column of their own.
  const skipped = names.map(headerName).indexOf("skipped");
  const repeatsHeader = (cells: string[]): boolean => cells.every((cell, i) => cell === names[i]);
  return rows
    .slice(header.index + 1)
    .filter(({ cells }) => (cells[header.column] || !cells[skipped]) && !repeatsHeader(cells))
    .map(({ line, cells }) => [line, cells[header.column] ?? ""]);
}

/** The targets in an uploaded file: a plain list, or a CSV such as `--csv` writes. Bad lines are named. */
export function readTargetList<T>(bytes: Uint8Array, kind: Kind, type: ValueType<T>): T[] {
  const comment = kind === "room" ? /^#(?: .*)?$/gm : /^#.*/gm;
  const text = decodeText(bytes).replace(comment, (line) => (/^#[,;\t]/.test(line) ? line : ""));
  const cells = targetCells(readTable(text, new Set(COLUMNS[kind])), kind);
  if (cells.length > MAX_TARGETS) throw tooManyTargets();

  const problems: string[] = [];
  const targets = cells.flatMap(([line, cell]) => {
    try {
      if (!cell) throw new Refusal(`It names no ${kind}.`);
      return [type.parse(bare(cell), 0)];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push(`Line ${line}: ${error.message}`);
      return [];
    }
  });
  if (problems.length > 0) throw badLines(problems);
  if (targets.length === 0) throw new Refusal(`That file lists no ${kind}s.`);
  return targets;
}
