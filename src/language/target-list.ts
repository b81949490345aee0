import type { ValueType } from "./params.js";
import { Refusal } from "./refusal.js";
import { readTable } from "./table.js";

export const MAX_TARGETS = 50_000;
export const MAX_FILE_BYTES = 10_000_000;

const HEADERS: Record<"user" | "room", readonly string[]> = {
  user: ["userid", "mxid", "matrixid", "user", "id", "localpart", "username", "target", "name"],
  room: ["roomid", "room", "id", "alias", "target"],
};

export function tooManyTargets(): Refusal {
  return new Refusal("That is more than 50,000 targets, the most that one command takes. Split the list.");
}

/** The targets in an uploaded file: a plain list, or a CSV such as `--csv` writes. Bad lines are named. */
export function readTargetList<T>(bytes: Uint8Array, kind: "user" | "room", type: ValueType<T>): T[] {
  const rows = readTable(bytes);
  const columnIn = (cells: string[]): number => {
    const names = cells.map((cell) => cell.toLowerCase().replace(/[^a-z]/g, ""));
    return HEADERS[kind].map((header) => names.indexOf(header)).find((index) => index >= 0) ?? -1;
  };
  const header = rows.slice(0, 10).findIndex((row) => columnIn(row.cells) >= 0);
  const column = Math.max(0, columnIn(rows[header]?.cells ?? []));
  const body = rows.slice(header + 1);
  if (body.length > MAX_TARGETS) throw tooManyTargets();

  const problems: string[] = [];
  const targets = body.flatMap(({ line, cells }) => {
    try {
      // An export guards cells that start with @ by a leading apostrophe.
      return [type.parse((cells[column] ?? "").replace(/^'/, ""), 0)];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push(`Line ${line}: ${error.message}`);
      return [];
    }
  });
  if (problems.length > 0) {
    throw new Refusal(
      `${problems[0]}${problems.length > 1 ? ` ${problems.length - 1} more lines are wrong too.` : ""}`,
    );
  }
  if (targets.length === 0) throw new Refusal(`That file lists no ${kind}s.`);
  return targets;
}
