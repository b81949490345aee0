/** How the rows of a list are typed: `3`, `2,5`, `2-4` or `2 to 4`. */
import type { Word } from "../../../language/message/words.js";

const RANGE = /\d+(?:(?:[-–—…]|\.\.)\d+)?/g;
const ROWS = new RegExp(`^${RANGE.source}(?:[,;]${RANGE.source})*[,;]?$`);

export const namesRows = (text: string): boolean => ROWS.test(text);

/** One at a time, so that a range far beyond the list costs no more than the list. */
export function* rowsIn(text: string): Generator<string> {
  if (!namesRows(text)) return;
  for (const range of text.match(RANGE) ?? []) {
    const ends = (range.match(/\d+/g) ?? []).map(Number);
    if (ends.length === 1) yield range;
    else for (let row = Math.min(...ends); row <= Math.max(...ends); row++) yield String(row);
  }
}

/** Makes one word of `2 - 4` and of `2 to 4`, up to the first flag. */
export function joinRanges(words: readonly Word[]): Word[] {
  const joined: Word[] = [];
  let afterFlag = false;
  for (const word of words) {
    afterFlag ||= Boolean(word.flag);
    joined.push(word);
    const last = joined.slice(-3);
    const [, from, to] = /^([\d,]*\d) (?:[-–—]|to) (\d[\d,.]*)$/i.exec(last.map(({ text }) => text).join(" ")) ?? [];
    const [first] = last;
    if (afterFlag || !first || !from || last.some(({ literal }) => literal)) continue;
    joined.splice(-3, 3, { ...first, text: `${from}-${to}`, end: word.end });
  }
  return joined;
}
