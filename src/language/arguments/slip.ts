import type { Word } from "../message/words.js";
import { Refusal } from "../refusal.js";

/** Puts `text` in the place of a stretch of the message. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** One way to put a command right. It is only ever offered: nothing runs on a guess. */
export interface Mend {
  edits: Edit[];
  /** It leaves a blank to fill in, or gives up a part, so any other mend is better. */
  lastResort?: true;
}

/** A refusal that knows ways to mend the command, the likeliest first. */
export class Slip extends Refusal {
  constructor(
    message: string,
    readonly mends: readonly Mend[],
    instead?: string,
  ) {
    super(message, instead);
  }
}

/** A slip whose mends are all offered, because only the sender knows which was meant. */
export class Fork extends Slip {}

type Stretch = Pick<Word, "start" | "end">;

export const replacing = ({ start, end }: Stretch, text: string): Mend => ({ edits: [{ start, end, text }] });
export const inserting = (at: number, text: string): Mend => replacing({ start: at, end: at }, ` ${text} `);
export const asLastResort = (mend: Mend): Mend => ({ ...mend, lastResort: true });

export function applyMend(text: string, { edits }: Mend): string {
  const backwards = edits.toSorted((a, b) => b.start - a.start);
  return backwards.reduce((mended, edit) => mended.slice(0, edit.start) + edit.text + mended.slice(edit.end), text);
}
