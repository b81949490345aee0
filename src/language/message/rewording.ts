import type { Utterance } from "./utterance.js";
import type { Word } from "./words.js";

/** A word to put into a command: how it reads, and how a person would have typed it. */
export type NewWord = Pick<Word, "text" | "literal" | "flag"> & { spelled: string };

export interface Rewording {
  /** Words to put before the word at an index, or at the end. */
  before: Map<number, NewWord[]>;
  /** Words to put in the place of the word at an index. */
  instead: Map<number, NewWord[]>;
}

/** The utterance as if it had been typed so. No text is split again, so nothing put in can become other words. */
export function reword(utterance: Utterance, { before, instead }: Rewording): Utterance {
  const words: Word[] = [];
  let text = "";
  let copied = 0;
  const append = (word: Omit<Word, "start" | "end">, gap: string, spelled: string): void => {
    const start = text.length + gap.length;
    text += gap + spelled;
    words.push({ ...word, start, end: text.length });
  };
  const insert = (added: readonly NewWord[] = []): void => {
    for (const { spelled, ...word } of added) append(word, " ", spelled);
  };
  for (const [index, word] of utterance.words.entries()) {
    insert(before.get(index));
    const [first, ...further] = instead.get(index) ?? [];
    const { spelled, ...changed } = first ?? { spelled: utterance.text.slice(word.start, word.end) };
    append({ ...word, ...changed }, utterance.text.slice(copied, word.start), spelled);
    insert(further);
    copied = word.end;
  }
  insert(before.get(utterance.words.length));
  return { ...utterance, text: text + utterance.text.slice(copied), words };
}
