import type { Word } from "../message/words.js";
import type { Param, Params } from "../params.js";
import { dashedName, Flags } from "./flags.js";

export interface Slot {
  key: string;
  param: Param<unknown, unknown>;
}

/** A value as typed, with the index of its first word. */
export interface Found extends Word {
  index: number;
  /** It follows a reason or the like that had no quotes, and may be more of that. */
  afterPhrase: boolean;
  /** The flag that it was given to. */
  given?: Word;
}

/** What a command takes. */
export interface Grammar {
  params: Params;
  /** It takes no password, but people type one after the user. */
  invitesPassword?: boolean | undefined;
  /** Whether the words start with the name of a command that changes something. */
  startsCommand(words: readonly string[]): boolean;
}

const LOOK_AHEAD = 5;

/** The words after a command's name, beside what the command takes. */
export class Line {
  readonly flags: Flags;
  readonly slots: Slot[];

  constructor(
    readonly words: readonly Word[],
    readonly text: string,
    readonly grammar: Grammar,
  ) {
    this.flags = Flags.of(grammar.params);
    const all = Object.entries(grammar.params).map(([key, param]) => ({ key, param }));
    this.slots = all.filter(({ param }) => param.shape === "argument");
  }

  get changesThings(): boolean {
    return this.flags.get("dry-run") !== undefined;
  }

  /** Whether a word that has no place here may well be a secret. */
  get mayHoldSecret(): boolean {
    return this.flags.secret() !== undefined || this.grammar.invitesPassword === true;
  }

  /** What an offer has in place of a part that it gives up, so that it changes nothing. */
  get safeguard(): string {
    return this.changesThings && !this.words.some(({ flag }) => flag === "dry-run") ? "--dry-run " : "";
  }

  /** Whether the word is a flag, or was plainly meant as one. */
  isFlagLike(word: Word): boolean {
    const name = dashedName(word);
    return Boolean(word.flag || (name && this.flags.byMeaning(name)));
  }

  /** The word at `index`, if it goes on from the one before: on the same line, and not a flag. */
  following(index: number): Word | undefined {
    const word = this.words[index];
    return word && !word.startsLine && !this.isFlagLike(word) ? word : undefined;
  }

  /** The words from `index` up to the next flag or the end of the line. */
  runFrom(index: number, most = Infinity): Word[] {
    const run = this.words.slice(index, index + 1);
    for (let next = this.following(index + 1); next && run.length < most; next = this.following(index + run.length)) {
      run.push(next);
    }
    return run;
  }

  /** The value that starts at `index`, with the words that belong to it, and the index after them. */
  valueAt(index: number, { type }: Slot["param"], mayRunOn: boolean): { value: Word; next: number } {
    let value = this.words[index] as Word;
    let next = index + 1;
    if (value.literal) return { value, next };
    for (let word = this.following(next); word; word = this.following(++next)) {
      const belongs = (type.phrase && mayRunOn) || type.continues?.(value.text, word.text, this.#after(next));
      if (!belongs) break;
      value = { ...value, end: word.end, text: this.text.slice(value.start, word.end) };
    }
    return { value, next };
  }

  #after(index: number): string[] {
    const [, ...later] = this.runFrom(index, LOOK_AHEAD + 1);
    return later.map(({ text }) => text);
  }
}
