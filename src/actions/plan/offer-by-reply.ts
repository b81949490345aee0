/** A command that is offered to a reply has the IDs that the reply meant, so that it can be copied without it. */
import { MAX_OFFERED_LENGTH } from "../../commands/kit/replies/wording.js";
import type { Vocabulary } from "../../commands/kit/vocabulary.js";
import { completeByReply } from "../../commands/reading/by-reply/complete.js";
import type { RepliedTo } from "../../commands/reading/by-reply/replied-to.js";
import { namesRows } from "../../commands/reading/by-reply/row-numbers.js";
import { beforeFlags, namesIn } from "../../commands/reading/grammar.js";
import { interpret } from "../../commands/reading/interpret.js";
import { commandsMeant, plainGuess } from "../../commands/reading/suggestions/commands-meant.js";
import type { Guess } from "../../commands/reading/suggestions/guess.js";
import { UnknownCommand } from "../../commands/reading/understand.js";
import { type NewWord, reword } from "../../language/message/rewording.js";
import { retyped } from "../../language/message/transcript.js";
import type { Utterance } from "../../language/message/utterance.js";
import { splitWords, type Word } from "../../language/message/words.js";
import { Refusal } from "../../language/refusal.js";

/** `lock #5` as `lock 5`. Undefined if no row is written so. */
function withPlainRows(utterance: Utterance): Utterance | undefined {
  const instead = new Map<number, NewWord[]>();
  for (const [index, word] of beforeFlags(utterance.words).entries()) {
    const text = word.text.replaceAll("#", "");
    if (word.literal || !word.text.startsWith("#") || !namesRows(text)) continue;
    instead.set(index, [{ text, literal: false, spelled: text }]);
  }
  return instead.size > 0 ? reword(utterance, { before: new Map(), instead }) : undefined;
}

/** Undefined unless the command takes something from the message, and is then sound or can be mended. */
export function completed(text: string, vocabulary: Vocabulary, message: RepliedTo, at: number): string | undefined {
  try {
    const typed = { text, words: splitWords(text), lostPill: false };
    const { utterance, resolved } = completeByReply(typed, vocabulary, message, at);
    const reading = interpret(utterance, vocabulary, at);
    if (resolved.length === 0 || reading.holdsSecret) return undefined;
    if (!("refusal" in reading)) return reading.doubts.length > 0 ? undefined : reading.text;
    const { instead } = reading.refusal;
    return resolved.every((id) => instead?.includes(id)) ? instead : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** `delete 1` is most often about a user, but under a list of files it is not. */
function withThatVerb([verb, ...rest]: readonly Word[], vocabulary: Vocabulary): Guess[] {
  const commands = vocabulary.commands.filter(({ name }) => name.split(" ")[1] === verb?.text.toLowerCase());
  return commands.map((command) => plainGuess(command, rest, 1));
}

/** For `quarantine 1-2` and `lock #5`, whose rows stayed numbers because the name or the number was not understood. */
export function offerByReply(
  refusal: Refusal,
  utterance: Utterance,
  vocabulary: Vocabulary,
  message: RepliedTo,
  at: number,
): Refusal {
  const hasOtherFault = utterance.lostPill || utterance.secondCommand || utterance.missedPrefix;
  if (hasOtherFault || namesIn(utterance.words).length === 0 || utterance.text.includes("\n")) return refusal;
  const plain = typeof message.rows === "object" ? withPlainRows(utterance) : undefined;
  if (!plain && vocabulary.find(namesIn(utterance.words))) return refusal;

  const { words, text } = plain ?? utterance;
  const offersAmong = (guesses: readonly Guess[]): string[] =>
    guesses
      .flatMap(
        ({ name, rest, flags }) => completed(`${name} ${retyped(rest, text)} ${flags}`, vocabulary, message, at) ?? [],
      )
      .filter((offer) => offer.length <= MAX_OFFERED_LENGTH);
  const likeliest = offersAmong(commandsMeant(words, vocabulary).filter(({ doubtful }) => !doubtful));
  const [first, ...others] = likeliest.length > 0 ? likeliest : offersAmong(withThatVerb(words, vocabulary));
  if (!first) return refusal;
  if (plain) return new Refusal(`${refusal.message} A row's number goes without #.`, first, others);
  // The refusal's own guess was made without the message, and may name another command.
  return new Refusal(new UnknownCommand(vocabulary, namesIn(words)).message, first, others);
}
