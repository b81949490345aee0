import { type Block, items, type Line } from "../../../render/doc.js";
import { number } from "../../../render/units.js";

export const SAMPLE = 5;

/** The first few of a list, and how many more there are. `where` says where those can be seen. */
export function sampleOf<Target>(
  targets: readonly Target[],
  lineFor: (target: Target) => Line,
  { most = SAMPLE, where = "" } = {},
): Block {
  const rest = targets.length - most;
  return items([...targets.slice(0, most).map(lineFor), rest > 0 && `and ${number(rest)} more${where}`]);
}
