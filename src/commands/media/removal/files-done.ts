import { count } from "../../../render/units.js";
import type { StepResult } from "../../kit/step.js";

/** `3 files deleted.`, as a note, and as a count that a bulk result adds up. */
export function filesDone(files: number, what: string): StepResult {
  return { note: `${count(files, "file")} ${what}.`, counts: [{ phrase: `{} ${what}`, noun: "file", of: files }] };
}
