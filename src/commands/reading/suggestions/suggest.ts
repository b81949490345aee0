/** Finds the command to offer after a refusal. Unless it has a blank to fill in, it is known to be understood. */
import { coveredBy, retyped } from "../../../language/message/transcript.js";
import type { Utterance } from "../../../language/message/utterance.js";
import type { Word } from "../../../language/message/words.js";
import type { Refusal } from "../../../language/refusal.js";
import { joinSentences } from "../../kit/replies/wording.js";
import { nounOf, type Vocabulary } from "../../kit/vocabulary.js";
import { takesText } from "../grammar.js";
import { type Guesses, guessesFor, plainGuess } from "./commands-meant.js";
import { type Guess, kindBySigil } from "./guess.js";
import { withLowerCaseNames } from "./lower-case.js";
import { Mender } from "./mender.js";

export interface Suggestion {
  /** A sentence to add to the refusal. */
  hint?: string | undefined;
  instead: string;
  alternatives?: string[];
}

const MAX_GUESSES = 4;

/** `user bob`, `room #lobby`, or an ID alone. */
function showCommandFor([first, second, ...more]: readonly Word[], vocabulary: Vocabulary): Guess[] {
  if (!first || more.length > 0) return [];
  const noun = second ? first.text : kindBySigil(first);
  const target = second ?? first;
  const found = noun ? vocabulary.find([noun, "show"]) : undefined;
  if (found?.length !== 2) return [];
  if (nounOf(found.command) !== "user" && /^[a-z-]+$/i.test(target.text)) return [];
  return [plainGuess(found.command, [target], 1)];
}

/** A wrong guess at a read does no harm, so those need not be the likeliest. */
function worthOffering({ named, others }: Guesses, words: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const [best] = others;
  if (!best) return named ? [] : showCommandFor(words, vocabulary);
  const sure = others.filter(({ doubtful, weight, command }) => {
    return !doubtful && (weight === best.weight || command.risk === "read");
  });
  return sure.slice(0, MAX_GUESSES);
}

const didYouMean = ({ name }: Guess): string => `Did you mean ${name}?`;

/** For when no whole command can be offered. */
function pointToHelp({ named, others: [closest] }: Guesses, cause: Refusal): Suggestion {
  if (named) return { instead: cause.instead ?? `help ${named.command.name}` };
  if (!closest) return { instead: cause.instead ?? "help" };
  if (closest.doubtful) return { instead: `help ${nounOf(closest.command)}` };
  return { hint: didYouMean(closest), instead: `help ${closest.command.name}` };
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
  const words = utterance.words.filter((word) => word.start < (secondCommand?.start ?? Infinity));
  const guesses = guessesFor(words, vocabulary);
  // Without its secret, a body of JSON would be another request.
  const isSpoiled = lostPill || (secrets.length > 0 && takesText(guesses.named?.command));
  if (isSpoiled || words.length === 0) return pointToHelp(guesses, cause);

  const isSecret = coveredBy(secrets);
  const spell = (some: readonly Word[]): string => {
    const open = some.filter((word) => !isSecret(word));
    return retyped(open, text);
  };
  const renamed = worthOffering(guesses, words, vocabulary).map((guess) => ({
    candidate: `${guess.name} ${spell(guess.rest)} ${guess.flags}`,
    question: didYouMean(guess),
  }));
  const asTyped = { candidate: spell(words), question: undefined };
  const omission = secrets.length > 0 && "The command below leaves the secret out.";
  const mender = new Mender(vocabulary, now);
  for (const lastResort of [false, true]) {
    for (const { candidate, question } of [...renamed, asTyped]) {
      const mended = mender.mend(candidate, lastResort);
      const [instead, ...alternatives] = mended.map((offer) => withLowerCaseNames(offer, vocabulary));
      const casing = instead !== mended[0] && "User IDs are in lower case.";
      if (instead !== undefined) return { hint: joinSentences(question, casing, omission), instead, alternatives };
    }
  }
  return pointToHelp(guesses, cause);
}
