import { Flags } from "../../../language/arguments/flags.js";
import { splitWords, type Word } from "../../../language/message/words.js";
import { nearest, Refusal } from "../../../language/refusal.js";
import type { Command } from "../../kit/command.js";
import { paramsOf } from "../../kit/invocation.js";
import { nounOf, type Vocabulary } from "../../kit/vocabulary.js";
import { namesIn } from "../grammar.js";
import { UnknownCommand } from "../understand.js";
import type { Guess } from "./guess.js";
import { phrasebookFor } from "./phrasebook.js";

export function plainGuess(command: Command, rest: Word[], weight: number): Guess {
  return { command, name: command.name, flags: "", rest, weight, doubtful: false };
}

function guessesForUnknown(words: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const [first, second] = words;
  // `shadow ban`, `un lock`
  const joined = first && second && !second.literal ? vocabulary.find([first.text + second.text]) : undefined;
  if (joined) return [plainGuess(joined.command, words.slice(2), 2)];

  const book = phrasebookFor(vocabulary);
  const byMeaning = book.byMeaning(words, () => false);
  // After a noun, a word that means nothing is more likely a slip for a verb than a target.
  const lacksVerb = vocabulary.under(first?.text ?? "").length > 0 && byMeaning[0]?.rest[0] === second;
  const bySpelling = byMeaning.length === 0 || lacksVerb ? book.bySpelling(words) : [];
  return bySpelling.length > 0 ? bySpelling : byMeaning;
}

export interface Guesses {
  /** The command that the words name, if any. */
  named?: Guess;
  /** What they may mean otherwise, the likeliest first. */
  others: Guess[];
}

export function guessesFor(words: readonly Word[], vocabulary: Vocabulary): Guesses {
  const found = vocabulary.find(namesIn(words));
  if (!found) return { others: guessesForUnknown(words, vocabulary) };

  const { command, length } = found;
  const flags = Flags.of(paramsOf(command));
  // `user modify bob --password`: a flag that the named command lacks tells which one was meant.
  const byMeaning = phrasebookFor(vocabulary).byMeaning(words, (flag) => !flags.get(flag));
  const own = byMeaning.find((guess) => guess.command === command && !guess.flags)?.weight ?? length;
  const coversName = (guess: Guess): boolean => words.slice(0, length).every((word) => !guess.rest.includes(word));
  const others = byMeaning.filter((guess) => guess.command !== command && guess.weight > own && coversName(guess));
  return { named: plainGuess(command, words.slice(length), own), others };
}

/** Each command that the words may well be meant as, the likeliest first. */
export function commandsMeant(words: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const { named, others } = guessesFor(words, vocabulary);
  const best = others.filter(({ weight }) => weight === others[0]?.weight);
  return named ? [named, ...best] : best;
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
