import type { Kind } from "../../../language/files/headings.js";
import { readTargetList } from "../../../language/lists/target-list.js";
import { flag, type ValueType } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { word } from "../../../language/values.js";
import { facts, quoted } from "../../../render/doc.js";
import type { Upload } from "../context.js";

export const columnFlag = {
  column: flag(word("NAME"), "the uploaded file's column of IDs, by heading or number"),
};
export type ColumnChoice = { column?: string | undefined };

/** `From “spam.csv”, column “sender”`. */
export const sourceOf = ({ name }: Upload, column: string | undefined): string =>
  `From ${quoted(name)}${column ? `, ${column}` : ""}`;

/** The targets of a list, and for the prompt, how it was read and what was left unused. */
export async function readList<T>(
  upload: Upload,
  kind: Kind,
  type: ValueType<T>,
  choice: ColumnChoice,
): Promise<{ targets: T[]; basis: string }> {
  const { targets, column, notes } = await readTargetList(upload.bytes, kind, type, choice.column);
  return { targets, basis: facts(sourceOf(upload, column), ...notes) };
}

/** For where no list is read: the operator meant a file, so no other targets may stand in for it. */
export function refuseColumn({ column }: ColumnChoice): void {
  if (column === undefined) return;
  throw new Refusal(
    "--column is for an uploaded list. Send the command as a reply to the file, with no other targets.",
  );
}
