import { roomRef, userRef } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { areOpposites, slipsBetween } from "../../language/refusal.js";
import type { Word } from "../../language/words.js";
import type { Command } from "../kit/command.js";
import { nounOf, type Vocabulary } from "../kit/vocabulary.js";
import { MEANINGS, NOISE, SYNONYMS } from "./meanings.js";
import { takesText } from "./understand.js";

/** A command that some words may have been meant as. */
export interface Guess {
  command: Command;
  /** What to call it. */
  name: string;
  /** Flags that the meaning needs. */
  flags: string;
  /** The words that are not part of the name: targets and flags. */
  rest: Word[];
  /** How many words of the phrase were typed, or shown by a target. */
  weight: number;
  /** Other words suggest that something else was meant. */
  doubtful: boolean;
}

interface Phrase extends Pick<Guess, "command" | "name" | "flags"> {
  /** Each must be typed, or, if it is among `implicit`, shown by a target. */
  terms: string[];
  implicit: string[];
  /** These may be typed too. */
  spare: string[];
}

/** A name is looked for in this many words. */
const WINDOW = 6;
const RISKS = ["read", "write", "destructive"];
const SIGILS: Record<string, string> = { "@": "user", "#": "room", "!": "room", $: "event", m: "media" };

const singular = (word: string): string => (word.length > 3 ? word.replace(/([^s])s$/, "$1") : word);
const CANONICAL = new Map(
  SYNONYMS.flatMap((row) => row.split(" ").map((word) => [singular(word), singular(row.split(" ")[0] ?? "")] as const)),
);
const partsOf = (text: string): string[] => text.toLowerCase().match(/[a-z0-9]+/g) ?? [];
const termOf = (part: string): string => CANONICAL.get(singular(part)) ?? singular(part);
const termsOf = (text: string): string[] => partsOf(text).flatMap((part) => (NOISE.includes(part) ? [] : termOf(part)));
const riskOf = ({ command }: Guess): number => RISKS.indexOf(command.risk);

/** What kind of thing a word names, by its sigil. */
function kindOf({ text }: Word): string | undefined {
  const link = parseLink(text);
  if (link?.eventId) return "event";
  const id = link?.id ?? text;
  return /^(?:[@#$]\D|![^:]*:|![\w-]{43}|mxc:)/.test(id) ? SIGILS[id.charAt(0)] : undefined;
}

function phraseOf(command: Command, text: string, name: string, flags: string): Phrase {
  const noun = termOf(nounOf(command));
  const types = Object.values(command.params).flatMap(({ shape, type }) => (shape === "argument" ? type : []));
  const spare = [noun, types.includes(userRef) && "user", types.includes(roomRef) && "room"];
  const bracketed = [...text.matchAll(/\[(\w+)\]/g)].map(([, term = ""]) => term);
  const terms = [...termsOf(text), ...bracketed.filter((term) => NOISE.includes(term))];
  return { command, name, flags, terms, implicit: bracketed, spare: spare.flatMap((term) => term || []) };
}

const withoutNoun = (name: string): string => name.replace(/^(user|room|media|event) /, "[$1] ");

function phrasesOf(vocabulary: Vocabulary): Phrase[] {
  const meanings = Object.entries(MEANINGS).flatMap(([meant, phrases]) => {
    const [name = "", ...flags] = meant.split(" --");
    const command = vocabulary.commands.find((one) => one.name === name);
    const typedFlags = flags.map((flag) => `--${flag}`).join(" ");
    return command ? phrases.split(", ").map((text) => phraseOf(command, text, name, typedFlags)) : [];
  });
  const names = vocabulary.commands.flatMap((command) => {
    const { name, aliases = [] } = command;
    const verb = name.split(" ")[1] ?? name;
    const isOnlyVerb = vocabulary.commands.filter((one) => one.name.endsWith(` ${verb}`)).length === 1;
    const others = [
      withoutNoun(name),
      isOnlyVerb && verb,
      command.type === "list" && `show ${name.replace(/ list$/, "")}`,
    ];
    return [
      ...aliases.map((alias) => phraseOf(command, withoutNoun(alias), name.endsWith(` ${alias}`) ? alias : name, "")),
      ...others.flatMap((text) => (text ? phraseOf(command, text, name, "") : [])),
    ];
  });
  return [...names, ...meanings];
}

/** Finds what was meant by words that name no command, or the wrong one: by meaning first, then by spelling. */
export class Phrasebook {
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
      const joined = partsOf(text.replace(/\[\w+\]/g, "")).join("");
      if (!this.#known.has(joined)) this.#known.set(joined, termsOf(text.replace(/\[\w+\]/g, "")));
    }
    for (const joined of ["adduser", "useradd"]) this.#known.set(joined, ["user", "create"]);
    for (const joined of ["deluser", "userdel"]) this.#known.set(joined, ["user", "delete"]);
  }

  /** The likeliest first, and among equals the mildest. */
  byMeaning(words: readonly Word[], isPartOfName: (flag: string) => boolean): Guess[] {
    return this.#match(words, this.#termsIn(words, isPartOfName));
  }

  /** A slip is taken for a change only if it is a small one, and no milder command is as near. */
  bySpelling(words: readonly Word[]): Guess[] {
    const typed = this.#termsIn(words, () => false);
    const found: { guess: Guess; slips: number }[] = [];
    for (const first of this.#respellings(words[0], typed[0])) {
      for (const second of [{ terms: typed[1], slips: 0, isClose: true }, ...this.#respellings(words[1], typed[1])]) {
        const [guess] = this.#match(words, [first.terms, second.terms, ...typed.slice(2)]);
        const mendsSecond = second.slips > 0;
        if (!guess || first.slips + second.slips === 0 || (mendsSecond && guess.rest[0] === words[1])) continue;
        if (guess.command.risk === "read" || (first.isClose && second.isClose)) {
          found.push({ guess, slips: first.slips + second.slips });
        }
      }
    }
    found.sort((a, b) => a.slips - b.slips || riskOf(a.guess) - riskOf(b.guess));
    return found.slice(0, 1).map(({ guess }) => guess);
  }

  #respellings(word: Word | undefined, terms: string[] | undefined) {
    if (terms) return [{ terms, slips: 0, isClose: true }];
    if (!word || word.literal || word.flag || kindOf(word) || word.text.length > 40) return [];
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
      if (word.literal || kindOf(word) || !/^-{0,2}[a-z3][a-z0-9_-]{0,40}[.?!:]?$/i.test(word.text)) return undefined;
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
    const lead = words.slice(0, WINDOW);
    const reason = lead.findIndex(({ flag }) => flag?.endsWith("reason"));
    const shown = new Set(lead.slice(0, reason < 0 ? undefined : reason).flatMap((word) => kindOf(word) ?? []));
    if (words.some(({ text }, i) => /^(?:--)?for$/i.test(text) && /^\d/.test(words[i + 1]?.text ?? "")))
      shown.add("for");
    const guesses = this.#phrases.flatMap((phrase) => guessFrom(phrase, words, typed, shown) ?? []);
    return guesses.sort((a, b) => b.weight - a.weight || riskOf(a) - riskOf(b));
  }
}

function guessFrom(
  { command, name, flags, terms, implicit, spare }: Phrase,
  words: readonly Word[],
  typed: readonly (string[] | undefined)[],
  shown: ReadonlySet<string>,
): Guess | undefined {
  const all = new Set([...terms, ...spare]);
  const open = new Set(all);
  const used = typed.map((own) => {
    const fits = own?.some((term) => open.has(term)) && own.every((term) => all.has(term));
    if (fits) for (const term of own ?? []) open.delete(term);
    return fits;
  });
  const last = used.lastIndexOf(true);
  const isNoise = (i: number): boolean => typed[i]?.length === 0 && !words[i]?.flag;
  const lead = typed.findIndex((_, i) => !isNoise(i) && !kindOf(words[i] as Word));
  if (!used[lead]) return undefined;

  const missing = terms.filter((term) => open.has(term));
  const firstLeft = typed.findIndex((_, i) => !used[i] && !isNoise(i));
  const isPart = (i: number): boolean => used[i] || (isNoise(i) && (i < last || i < firstLeft || firstLeft < 0));
  // A flag that helped to name the command stays, if that command has it too.
  const rest = words.filter((word, i) => !isPart(i) || Object.hasOwn(command.params, word.flag ?? ""));
  // With no sigil anywhere, a bare name is a user's.
  const assumesUser = missing.includes("user") && !["user", "room", "event", "media"].some((kind) => shown.has(kind));
  const isShown = (term: string): boolean => shown.has(term) || (assumesUser && term === "user");
  if (!missing.every((term) => implicit.includes(term) && isShown(term))) return undefined;

  const leftKnown = typed.flatMap((own, i) => (own?.length && !used[i] && !words[i]?.flag ? i : []));
  const bareLeft = rest.slice(0, 2).filter((word, i) => !word.flag && !rest[i - 1]?.flag).length;
  const isUnsure = (leftKnown.length > 0 && !takesText(command)) || (assumesUser && bareLeft > 1);
  const doubtful =
    command.risk !== "read" && (leftKnown.some((i) => i < last) || (command.risk === "destructive" && isUnsure));
  const lacksRoom = spare.includes("room") && open.has("room") && !shown.has("room");
  const weight = all.size - open.size + (missing.length - Number(assumesUser)) / 2 - Number(lacksRoom) / 4;
  return { command, name: used.filter(Boolean).length > 1 ? command.name : name, flags, rest, weight, doubtful };
}

const books = new WeakMap<readonly Command[], Phrasebook>();

/** Made at the first miss. */
export function phrasebookFor(vocabulary: Vocabulary): Phrasebook {
  const book = books.get(vocabulary.commands) ?? new Phrasebook(vocabulary);
  books.set(vocabulary.commands, book);
  return book;
}
