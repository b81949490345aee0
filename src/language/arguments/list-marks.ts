import type { Word } from "../message/words.js";
import type { Line, Slot } from "./line.js";

const BULLET = /^(?:[-*+•–—]|\d{1,5}[.)]|\[x?\]?|\])$/i;
/** A name may hold commas up to its colon, so a full ID is never split in two, unless another room starts there. */
const LIST_ITEM = /(?:(?:https?:\/\/)?matrix\.to\/#\/)?(?:@[^:]{0,255}|[#!](?:(?![,;][#!])[^:]){0,255}):[^,;]*|[^,;]+/g;

/** A bullet, a comma on its own, or the full stop after a pill. */
export function isListMark(line: Line, index: number, slot: Slot | undefined): boolean {
  const word = line.words[index] as Word;
  if (word.literal) return false;
  const previous = line.words[index - 1];
  if (/^[,;]$|^&&$/.test(word.text) || (/^[.!?:]$/.test(word.text) && previous?.end === word.start)) return true;
  if (!slot?.param.many || !BULLET.test(word.text) || !line.following(index + 1)) return false;
  const isCheckbox = /[[\]]/.test(word.text);
  return isCheckbox || word.startsLine === true || (!previous && /^[-•]$/.test(word.text));
}

export function splitAtCommas(word: Word): Word[] {
  if (word.literal || !/[,;]./.test(word.text)) return [word];
  return [...word.text.matchAll(LIST_ITEM)].map(({ 0: text, index }) => {
    const start = word.start + index;
    return { ...word, text, start, end: start + text.length };
  });
}

/** The values in one word of a flag's list, without the comma that leads to the next word. */
export function itemsOf(word: Word): Word[] {
  return splitAtCommas(word.literal ? word : { ...word, text: word.text.replace(/(?<=.)[,;]$/, "") });
}
