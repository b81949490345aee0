import { Refusal } from "../../refusal.js";
import { type Line, MAX_ROWS, tooManyTargets, trim } from "../table.js";

const MAX_LINE_LENGTH = 100_000;

export interface TextLine extends Line {
  /** It continues a quoted cell. Someone else may have written that, so it says nothing about the file's form. */
  quoted: boolean;
}

export const isComment = (text: string): boolean => /^\s*(?:#{1,6}(?: |$)|\/\/|--\s+\w|<!--)/.test(text);

/** A code fence, Excel's `sep=;`, or a row of bare delimiters. */
export const isFiller = (text: string): boolean => /^(?:"?sep=.{1,2}|```\w*|[\s,;|]*)$/.test(text);

function endsInQuotes(text: string, startsInQuotes: boolean): boolean {
  let open = startsInQuotes;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
    if (!open) open = /(?:^|[,;\t] ?|\|)$/.test(text.slice(Math.max(0, at - 2), at));
    else if (text[at + 1] === '"') at++;
    else open = false;
  }
  return open;
}

/** The lines that are not empty, one at a time, so that a look at the first few costs no more than those. */
export function* linesOf(text: string): Generator<TextLine> {
  let quoted = false;
  for (let start = 0, line = 1; start < text.length; line++) {
    const next = text.indexOf("\n", start);
    const end = next < 0 ? text.length : next;
    if (end > start) {
      const written = text.slice(start, end);
      yield { line, text: written, quoted };
      if (quoted || !isComment(written)) quoted = endsInQuotes(written, quoted);
    }
    start = end + 1;
  }
}

/** Parsing costs far more than counting, so a file that cannot be taken is refused first. */
export function allLines(text: string): TextLine[] {
  const lines: TextLine[] = [];
  for (const line of linesOf(text)) {
    if (lines.push(line) > MAX_ROWS) throw tooManyTargets();
    if (line.text.length > MAX_LINE_LENGTH) {
      throw new Refusal(`Line ${line.line} is longer than 100,000 characters. Put one entry on each line.`);
    }
  }
  return lines;
}

export const asideOf = ({ line, text }: Line): Line => ({ line, text: trim(text) });
