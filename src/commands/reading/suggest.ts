/** Finds the command to offer after a refusal. Unless it has a blank to fill in, it is known to be understood. */
import { Flags } from "../../language/arguments/flags.js";
import { applyMend, Fork, Slip } from "../../language/arguments/slip.js";
import { coveredBy, retyped } from "../../language/message/transcript.js";
import type { Utterance } from "../../language/message/utterance.js";
import { splitWords, type Word } from "../../language/message/words.js";
import { nearest, Refusal } from "../../language/refusal.js";
import { paramsOf } from "../kit/invocation.js";
import { nounOf, type Vocabulary } from "../kit/vocabulary.js";
import { type Guess, kindOf } from "./guess.js";
import { phrasebookFor } from "./phrasebook.js";
import { namesIn, takesText, UnknownCommand, understand } from "./understand.js";

export interface Suggestion {
  /** A sentence to add to the refusal. */
  hint?: string | undefined;
  instead: string;
  alternatives?: string[];
}

/** A longer command cannot be shown whole on one line. */
export const MAX_OFFERED_LENGTH = 1_000;
const MAX_TRIES = 40;
const MAX_GUESSES = 4;

/** Tries a refusal's mends, and those of the refusals that they lead to, a bounded number of times. */
class Mender {
  #tries = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly now: number,
  ) {}

  /** One command, one for each reading of a fork, or none. Each is on one line, as it will be shown. */
  mend(text: string, lastResort: boolean): string[] {
    this.#tries = 0;
    return this.#search(text, lastResort).flatMap((mended) => {
      if (!mended.includes("\n")) return mended;
      const command = this.vocabulary.find(namesIn(splitWords(mended)))?.command;
      return takesText(command) ? [] : this.#search(mended.replace(/\n(?:[-*•] )?/g, " "), lastResort).slice(0, 1);
    });
  }

  #search(typed: string, lastResort: boolean): string[] {
    if (++this.#tries > MAX_TRIES || typed.length > MAX_OFFERED_LENGTH) return [];
    const text = retyped(splitWords(typed), typed);
    try {
      understand({ text, words: splitWords(text), lostPill: false }, this.vocabulary, this.now);
      return [text];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const mends = error instanceof Slip ? error.mends : [];
      if (error instanceof Fork)
        return mends.flatMap((mend) => this.#search(applyMend(text, mend), lastResort).slice(0, 1));
      for (const mend of mends.filter((one) => !one.lastResort)) {
        const mended = this.#search(applyMend(text, mend), lastResort);
        if (mended.length > 0) return mended;
      }
      const partial = lastResort ? mends.find((one) => one.lastResort) : undefined;
      return partial ? [retyped(splitWords(applyMend(text, partial)), applyMend(text, partial))] : [];
    }
  }
}

/** What the words name, if anything, and then what they may mean otherwise. */
function guessesFor(words: readonly Word[], vocabulary: Vocabulary): { named?: Guess; others: Guess[] } {
  const book = phrasebookFor(vocabulary);
  const found = vocabulary.find(namesIn(words));
  const flags = found && new Flags(paramsOf(found.command));
  // `user modify bob --password`: a flag that the named command lacks tells which one was meant.
  const byMeaning = book.byMeaning(words, (flag) => flags !== undefined && !flags.get(flag));
  if (!found) {
    const [first, second] = words;
    // `shadow ban`, `un lock`
    const joined = first && second && !second.literal ? vocabulary.find([first.text + second.text]) : undefined;
    const rest = words.slice(2);
    if (joined)
      return { others: [{ ...joined, name: joined.command.name, flags: "", rest, weight: 2, doubtful: false }] };
    // After a noun, a word that means nothing is more likely a slip for a verb than a target.
    const lacksVerb = vocabulary.under(first?.text ?? "").length > 0 && byMeaning[0]?.rest[0] === second;
    const bySpelling = byMeaning.length === 0 || lacksVerb ? book.bySpelling(words) : [];
    return { others: bySpelling.length > 0 ? bySpelling : byMeaning };
  }
  const { command, length } = found;
  const rest = words.slice(length);
  const own = byMeaning.find((guess) => guess.command === command && !guess.flags)?.weight ?? length;
  const coversName = (guess: Guess): boolean => words.slice(0, length).every((word) => !guess.rest.includes(word));
  const others = byMeaning.filter((guess) => guess.command !== command && guess.weight > own && coversName(guess));
  return { named: { command, name: command.name, flags: "", rest, weight: own, doubtful: false }, others };
}

/** Each command that the words may well be meant as, the likeliest first. */
export function commandsMeant(words: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const { named, others } = guessesFor(words, vocabulary);
  const best = others.filter(({ weight }) => weight === others[0]?.weight);
  return named ? [named, ...best] : best;
}

/** `user bob`, `room #lobby`, or an ID alone. */
function showing([first, second, ...more]: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const noun = second ? first?.text : first && kindOf(first);
  const target = second ?? first;
  const command = noun && more.length === 0 ? vocabulary.find([noun, "show"]) : undefined;
  if (!target || command?.length !== 2) return [];
  if (nounOf(command.command) !== "user" && /^[a-z-]+$/i.test(target.text)) return [];
  return [
    { command: command.command, name: command.command.name, flags: "", rest: [target], weight: 1, doubtful: false },
  ];
}

/** The same command mended, or the one that was meant, with the targets carried over and no secret. */
export function suggest(
  utterance: Utterance,
  secrets: readonly Word[],
  vocabulary: Vocabulary,
  now: number,
  cause: Refusal,
): Suggestion {
  const { text, lostPill, secondCommand } = utterance;
  const isSecret = coveredBy(secrets);
  const words = utterance.words.filter((word) => word.start < (secondCommand?.start ?? Infinity));
  const { named, others } = guessesFor(words, vocabulary);
  const sure = others.filter(
    (guess) => !guess.doubtful && (guess.weight === others[0]?.weight || guess.command.risk === "read"),
  );
  const guesses = [...sure.slice(0, MAX_GUESSES), ...(named || others[0] ? [] : showing(words, vocabulary))];
  const spell = (some: readonly Word[]): string =>
    retyped(
      some.filter((word) => !isSecret(word)),
      text,
    );
  const asTyped = { guess: undefined, text: spell(words) };
  const renamed = guesses.map((guess) => ({ guess, text: `${guess.name} ${spell(guess.rest)} ${guess.flags}` }));
  const hintFor = (guess: Guess | undefined): string | undefined => guess && `Did you mean ${guess.name}?`;

  // Without its secret, a body of JSON would be another request.
  const isSpoiled = lostPill || (secrets.length > 0 && takesText(named?.command));
  const mender = new Mender(vocabulary, now);
  const candidates = isSpoiled || words.length === 0 ? [] : [...renamed, asTyped];
  for (const lastResort of [false, true]) {
    for (const { guess, text: candidate } of candidates) {
      const [instead, ...alternatives] = mender.mend(candidate, lastResort);
      if (instead === undefined) continue;
      const omission = secrets.length > 0 && "The command below leaves the secret out.";
      return { hint: [hintFor(guess), omission].filter(Boolean).join(" "), instead, alternatives };
    }
  }
  const [closest] = named ? [named] : others;
  if (!closest) return { instead: cause.instead ?? "help" };
  if (closest.doubtful) return { instead: `help ${nounOf(closest.command)}` };
  return {
    hint: named ? undefined : hintFor(closest),
    instead: (named && cause.instead) ?? `help ${closest.command.name}`,
  };
}

/** The refusal for a topic that names no command, with what `lead` makes of the one that was meant. */
export function unknownTopic(topic: readonly string[], vocabulary: Vocabulary, lead: string): Refusal {
  const refusal = new UnknownCommand(vocabulary, topic);
  const words = splitWords(topic.join(" "));
  const [guess] = guessesFor(words, vocabulary).others;
  if (guess) return new Refusal(`${refusal.message} Did you mean ${guess.name}?`, `${lead} ${guess.command.name}`);
  const nouns = new Set(vocabulary.commands.map(nounOf));
  const noun = nouns.has(topic[0] ?? "") ? undefined : nearest(topic[0] ?? "", nouns);
  return noun ? new Refusal(`${refusal.message} Did you mean ${noun}?`, `${lead} ${noun}`) : refusal;
}
