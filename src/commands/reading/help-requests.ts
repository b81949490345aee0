import type { Word } from "../../language/message/words.js";
import type { Command } from "../kit/command.js";
import type { Invocation } from "../kit/invocation.js";
import type { Vocabulary } from "../kit/vocabulary.js";
import { beforeFlags, namesIn, takesText } from "./grammar.js";

function helpOn(topic: readonly string[], vocabulary: Vocabulary): Invocation {
  const command = vocabulary.find(["help"])?.command;
  if (!command) throw new Error("help is not registered");
  return { command, args: { topic }, given: [], source: { text: "", words: [], typed: new Map() }, doubts: [] };
}

const isHelpFlag = (word: Word | undefined): boolean => word?.flag === "help" || (word?.text === "-h" && !word.literal);
const isHelpWord = (word: Word | undefined): boolean => word?.literal === false && /^(?:help|\?)$/i.test(word.text);

/** `words` are those after the name. In free text, and as a flag's value, "help" is just a word. */
function asksForHelp(words: readonly Word[], command: Command | undefined): boolean {
  if (!takesText(command)) {
    return words.some(isHelpFlag) || (command?.name !== "help" && beforeFlags(words).some(isHelpWord));
  }
  if (isHelpFlag(words[0]) || (words.length <= 2 && isHelpWord(words.at(-1)) && !words[0]?.flag)) return true;
  return words.at(-1)?.flag === "help" && !words.some(({ text }) => text === "--");
}

/** For words that name no command: no topic for the first page, a noun, or undefined if they do not ask for help. */
function topicAskedFor(words: readonly Word[], vocabulary: Vocabulary): string[] | undefined {
  const [noun, verb = "help"] = namesIn(words);
  if (noun === undefined) return words.length === 0 || asksForHelp(words, undefined) ? [] : undefined;
  if (noun === "-h" || noun === "?") return [];
  const isTopic = vocabulary.under(noun).length > 0 && /^(?:help|-h|\?)$/i.test(verb);
  return isTopic ? [noun] : undefined;
}

/** The `help` that the words ask for, as in `lock --help`, `user` or `?`. */
export function helpRequestIn(words: readonly Word[], vocabulary: Vocabulary): Invocation | undefined {
  const named = vocabulary.find(namesIn(words));
  if (!named) {
    const topic = topicAskedFor(words, vocabulary);
    return topic && helpOn(topic, vocabulary);
  }
  const { command, length } = named;
  return asksForHelp(words.slice(length), command) ? helpOn(command.name.split(" "), vocabulary) : undefined;
}
