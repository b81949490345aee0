import { userWord } from "../ids.js";
import { parseLink } from "../links.js";
import { HIDDEN } from "../secrets/secret.js";
import type { Word } from "./words.js";

/** Tells which words lie in any of these stretches, each in constant time. */
export function coveredBy(stretches: readonly Word[]): (word: Word) => boolean {
  const covered = new Uint8Array(stretches.reduce((end, stretch) => Math.max(end, stretch.end), 0));
  for (const { start, end } of stretches) covered.fill(1, start, end);
  return ({ start, end }) => covered.subarray(start, end).includes(1);
}

/** A pill or a link to a user or room is written as its ID. */
function idOf({ text }: Word): string | undefined {
  const link = parseLink(text);
  if (!link || link.eventId) return undefined;
  return link.id.startsWith("@") ? userWord(link.id) : link.id;
}

/** The command as it goes on record: pills as IDs, secrets hidden. */
export function transcript(words: readonly Word[], secrets: readonly Word[]): string {
  const isSecret = coveredBy(secrets);
  const spell = (word: Word): string => {
    if (isSecret(word)) return HIDDEN;
    return idOf(word) ?? (word.literal && !/^\S+$/.test(word.text) ? `"${word.text}"` : word.text);
  };
  return words
    .map(spell)
    .filter((text, i, all) => text !== HIDDEN || all[i - 1] !== HIDDEN)
    .join(" ");
}

/** The words as they can be typed again, with their quotes and line breaks, and pills as IDs. */
export function retyped(words: readonly Word[], text: string): string {
  const spell = (word: Word, i: number): string => {
    const typed = idOf(word) ?? (parseLink(word.text) ? word.text : text.slice(word.start, word.end));
    if (word.flag) return ` ${word.text}${words[i + 1]?.attached ? "=" : ""}`;
    if (word.attached) return typed;
    return (word.startsLine ? "\n" : " ") + typed;
  };
  return words.map(spell).join("").trim();
}
