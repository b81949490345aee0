import { type Found, Line, type Slot } from "../../../language/arguments/line.js";
import { type Sorted, sortWords } from "../../../language/arguments/sort.js";
import { userWord } from "../../../language/ids.js";
import { type NewWord, reword } from "../../../language/message/rewording.js";
import type { Utterance } from "../../../language/message/utterance.js";
import type { Word } from "../../../language/message/words.js";
import { Refusal } from "../../../language/refusal.js";
import type { Referent, ReferentKind } from "../../../store/records.js";
import type { Command } from "../../kit/command.js";
import { paramsOf } from "../../kit/invocation.js";
import { kindNamedBy } from "../../kit/referents.js";
import { beforeFlags, grammarOf } from "../grammar.js";
import { idIn } from "./replied-to.js";
import { namesRows } from "./row-numbers.js";

export interface Taken {
  kind: ReferentKind;
  from: Referent;
  id: string;
}

export const kindTakenBy = (slot: Slot | undefined): ReferentKind | undefined => slot && kindNamedBy(slot.param.type);

function valueWord(kind: ReferentKind, id: string): NewWord {
  if (kind !== "user") return { text: id, literal: true, spelled: /\s/.test(id) ? `"${id}"` : id };
  const spelled = userWord(id);
  return { text: spelled.startsWith('"') ? id : spelled, literal: true, spelled };
}

export const plainValue = (text: string): NewWord => ({ text, literal: true, spelled: text });

export const flagWord = (name: string): NewWord => ({
  text: `--${name}`,
  literal: false,
  flag: name,
  spelled: `--${name}`,
});

/** A command while it is being completed. Every index counts from the first word after its name. */
export class CommandDraft {
  readonly params: Slot[];
  /** The parameters that are given by position. */
  readonly slots: Slot[];
  /** What has been put in from the message. */
  taken: Taken[] = [];

  constructor(
    public utterance: Utterance,
    readonly command: Command,
    private readonly nameLength: number,
  ) {
    this.params = Object.entries(paramsOf(command)).map(([key, param]) => ({ key, param }));
    this.slots = this.params.filter(({ param }) => param.shape === "argument");
  }

  get words(): Word[] {
    return this.utterance.words.slice(this.nameLength);
  }

  /** Which words each parameter has. Undefined for a line that will be refused as it is. */
  scan(): Sorted | undefined {
    const { words } = this;
    const firstFlag = beforeFlags(words).length;
    // Rows such as `2 5` are not to be taken for a time.
    const marked = words.map((word, i) => (i < firstFlag && namesRows(word.text) ? { ...word, literal: true } : word));
    try {
      return sortWords(new Line(marked, this.utterance.text, grammarOf(this.command)));
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  /** Whether a flag such as `--match` chooses the targets. */
  selectsByFlag({ found, toggles }: Sorted): boolean {
    return this.params.some(({ key, param }) => param.selects && (found.has(key) || toggles.has(key)));
  }

  /** The word that a value starts with, unless it was quoted. */
  bareWordAt({ index }: Found): Word | undefined {
    const word = this.utterance.words[this.nameLength + index];
    return word?.literal ? undefined : word;
  }

  /** Notes that the ID comes from the message, and returns it as a word; none if the message has no such ID. */
  take(kind: ReferentKind, from: Referent): NewWord[] {
    const id = idIn(from, kind);
    if (id === undefined) return [];
    this.taken.push({ kind, from, id });
    return [valueWord(kind, id)];
  }

  insert(index: number, words: NewWord[]): void {
    const before = new Map([[this.nameLength + index, words]]);
    this.utterance = reword(this.utterance, { before, instead: new Map() });
  }

  /** Free text runs to the end of the message, so flags go before it. */
  addFlags(words: NewWord[]): void {
    const hasText = this.slots.some(({ param }) => param.rest);
    this.insert(hasText ? 0 : beforeFlags(this.words).length, words);
  }

  replace(byIndex: ReadonlyMap<number, NewWord[]>): void {
    const instead = new Map([...byIndex].map(([index, words]) => [this.nameLength + index, words]));
    this.utterance = reword(this.utterance, { before: new Map(), instead });
  }

  /** Returns a function that takes back every change made from now on. */
  checkpoint(): () => void {
    const { utterance } = this;
    const taken = [...this.taken];
    return () => {
      this.utterance = utterance;
      this.taken = taken;
    };
  }
}
