import { type Block, items, type Line } from "../../../render/doc.js";
import { number } from "../../../render/units.js";

const SAMPLE = 5;

/** The first few targets of a bulk plan, and how many more there are. `where` says where those can be seen. */
export function sampleOf<Target>(targets: readonly Target[], lineFor: (target: Target) => Line, where = ""): Block {
  const rest = targets.length - SAMPLE;
  return items([...targets.slice(0, SAMPLE).map(lineFor), rest > 0 && `and ${number(rest)} more${where}`]);
}
