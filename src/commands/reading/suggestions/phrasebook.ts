import { userRef } from "../../../language/ids.js";
import type { Word } from "../../../language/message/words.js";
import { areOpposites, slipsBetween } from "../../../language/refusal.js";
import type { Command } from "../../kit/command.js";
import type { Vocabulary } from "../../kit/vocabulary.js";
import { type Guess, guessFrom, kindBySigil } from "./guess.js";
import { MEANINGS, NOISE, SYNONYMS } from "./meanings.js";
import { type Phrase, partsOf, phrasesOf, singular, termsOf } from "./phrases.js";

/** A name is looked for in this many words. */
const WINDOW = 6;
const RISKS = ["read", "write", "destructive"];

const riskOf = ({ command }: Guess): number => RISKS.indexOf(command.risk);

const argumentsOf = ({ command }: Guess) => Object.values(command.params).filter(({ shape }) => shape === "argument");

/** In `lok up`, `lock` takes as a user the word for which `log` has no place. A destructive guess never gains by that. */
function fitsBetter(guess: Guess, than: Guess): boolean {
  const [next] = than.rest;
  if (!next || next.flag || argumentsOf(than).length > 0 || guess.rest[0] !== next) return false;
  return guess.command.risk !== "destructive" && argumentsOf(guess)[0]?.type === userRef;
}

/** The kinds of target among the first words, short of a reason, and `for` if a length of time is given. */
function shownBy(words: readonly Word[]): Set<string> {
  const lead = words.slice(0, WINDOW);
  const reason = lead.findIndex(({ flag }) => flag?.endsWith("reason"));
  const beforeReason = reason < 0 ? lead : lead.slice(0, reason);
  const shown = new Set(beforeReason.flatMap((word) => kindBySigil(word) ?? []));
  const hasPeriod = words.some(({ text }, i) => /^(?:--)?for$/i.test(text) && /^\d/.test(words[i + 1]?.text ?? ""));
  if (hasPeriod) shown.add("for");
  return shown;
}

/** Finds what was meant by words that name no command, or the wrong one: by meaning first, then by spelling. */
class Phrasebook {
  readonly #phrases: Phrase[];
  /** Every word that is known, as it is spelled, with its terms. */
  readonly #known = new Map<string, string[]>();

  constructor(vocabulary: Vocabulary) {
    this.#phrases = phrasesOf(vocabulary);
    const names = vocabulary.commands.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
    const texts = [...names, ...Object.values(MEANINGS).flatMap((row) => row.split(", "))];
    for (const word of [...texts, ...SYNONYMS].flatMap(partsOf)) this.#known.set(word, termsOf(word));
    // Run together, as in `shadowban` and `resetpassword`.
    for (const text of [...texts, ...names.flatMap((name) => name.split(" "))]) {
      const spoken = text.replace(/\[\w+\]/g, "");
      const joined = partsOf(spoken).join("");
      if (!this.#known.has(joined)) this.#known.set(joined, termsOf(spoken));
    }
    for (const joined of ["adduser", "useradd"]) this.#known.set(joined, ["user", "create"]);
    for (const joined of ["deluser", "userdel"]) this.#known.set(joined, ["user", "delete"]);
  }

  /** The likeliest first, and among equals the mildest. */
  byMeaning(words: readonly Word[], isPartOfName: (flag: string) => boolean): Guess[] {
    return this.#match(words, this.#termsIn(words, isPartOfName));
  }

  /** A slip is taken for a change only if it is a small one, and no milder command is as near and fits as well. */
  bySpelling(words: readonly Word[]): Guess[] {
    const typed = this.#termsIn(words, () => false);
    const found: { guess: Guess; slips: number }[] = [];
    for (const first of this.#respellings(words[0], typed[0])) {
      for (const second of [{ terms: typed[1], slips: 0, isClose: true }, ...this.#respellings(words[1], typed[1])]) {
        const [guess] = this.#match(words, [first.terms, second.terms, ...typed.slice(2)].slice(0, words.length));
        const mendsSecond = second.slips > 0;
        if (!guess || first.slips + second.slips === 0 || (mendsSecond && guess.rest[0] === words[1])) continue;
        if (guess.command.risk === "read" || (first.isClose && second.isClose)) {
          found.push({ guess, slips: first.slips + second.slips });
        }
      }
    }
    found.sort((a, b) => a.slips - b.slips || riskOf(a.guess) - riskOf(b.guess));
    const nearest = found.filter(({ slips }) => slips === found[0]?.slips).map(({ guess }) => guess);
    const [mildest] = nearest;
    if (!mildest) return [];
    return [nearest.find((guess) => fitsBetter(guess, mildest)) ?? mildest];
  }

  #respellings(word: Word | undefined, terms: string[] | undefined) {
    if (terms) return [{ terms, slips: 0, isClose: true }];
    if (!word || word.literal || word.flag || kindBySigil(word) || word.text.length > 40) return [];
    const typed = partsOf(word.text).join("");
    const near = [...this.#known].flatMap(([known, knownTerms]) => {
      const slips =
        typed.length >= 4 && known.startsWith(typed) && knownTerms.length === 1 ? 1 : slipsBetween(typed, known);
      if (slips > Math.min(2, typed.length - 2) || knownTerms.length === 0 || areOpposites(typed, known)) return [];
      return { terms: knownTerms, slips: Math.max(1, slips), isClose: slips <= 1 || typed.length >= 8 };
    });
    return near.sort((a, b) => a.slips - b.slips).slice(0, 6);
  }

  /** For each of the first words, its terms; undefined for one that is not a known word. */
  #termsIn(words: readonly Word[], isPartOfName: (flag: string) => boolean): (string[] | undefined)[] {
    return words.slice(0, WINDOW).map((word, i) => {
      if (word.literal || kindBySigil(word) || !/^-{0,2}[a-z3][a-z0-9_-]{0,40}[.?!:]?$/i.test(word.text))
        return undefined;
      if (word.flag && !isPartOfName(word.flag)) return undefined;
      // A flag's value is no part of a name, except as in `--admin false`.
      if (words[i - 1]?.flag && word.text !== "false" && !word.flag) return undefined;
      const parts = partsOf(word.text).map((part) => {
        return NOISE.includes(part) ? [] : (this.#known.get(part) ?? this.#known.get(singular(part)));
      });
      return parts.includes(undefined) ? undefined : parts.flatMap((terms) => terms ?? []);
    });
  }

  #match(words: readonly Word[], typed: readonly (string[] | undefined)[]): Guess[] {
    const shown = shownBy(words);
    const guesses = this.#phrases.flatMap((phrase) => guessFrom(phrase, { words, terms: typed, shown }) ?? []);
    return guesses.sort((a, b) => b.weight - a.weight || riskOf(a) - riskOf(b));
  }
}

const books = new WeakMap<readonly Command[], Phrasebook>();

/** Made at the first miss. */
export function phrasebookFor(vocabulary: Vocabulary): Phrasebook {
  const book = books.get(vocabulary.commands) ?? new Phrasebook(vocabulary);
  books.set(vocabulary.commands, book);
  return book;
}
