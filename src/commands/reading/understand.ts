import type { Grammar } from "../../language/arguments/line.js";
import { parseArguments } from "../../language/arguments/parse.js";
import { replacing, Slip } from "../../language/arguments/slip.js";
import { ONE_COMMAND } from "../../language/arguments/strays/refuse.js";
import { coveredBy } from "../../language/message/transcript.js";
import type { Utterance } from "../../language/message/utterance.js";
import type { Word } from "../../language/message/words.js";
import { Refusal, shown } from "../../language/refusal.js";
import { accessTokensIn, pastedPasswords, repeatsOf } from "../../language/secrets/typed.js";
import type { Command } from "../kit/command.js";
import { type Invocation, paramsOf } from "../kit/invocation.js";
import { nounOf, type Vocabulary } from "../kit/vocabulary.js";
import { refuseUnfitForRoutine } from "../routine/repeatable.js";

const MAX_COMMAND_LENGTH = 32_000;

/** The words name no command. */
export class UnknownCommand extends Refusal {
  constructor(vocabulary: Vocabulary, [first = "", second]: readonly string[]) {
    const [relative] = vocabulary.under(first);
    const noun = relative && nounOf(relative);
    super(
      `There is no command ${shown(noun && second ? `${noun} ${second}` : first)}.`,
      noun ? `help ${noun}` : "help",
    );
  }
}

export const takesText = (command: Command | undefined): boolean =>
  Object.values(command?.params ?? {}).some((param) => param.rest);

/** The words that can be a command's name. */
export function namesIn(words: readonly Word[]): string[] {
  const lead = words.slice(0, 2);
  const end = lead.findIndex((word) => word.flag);
  return lead.slice(0, end < 0 ? undefined : end).map((word) => word.text);
}

export function grammarOf(command: Command, vocabulary?: Vocabulary): Grammar {
  return {
    params: paramsOf(command),
    invitesPassword: command.invitesPassword,
    startsCommand: (words) => vocabulary?.find(words)?.command.type === "change",
  };
}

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
    const firstFlag = words.findIndex((word) => word.flag);
    const loose = words.slice(0, firstFlag < 0 ? undefined : firstFlag);
    return words.some(isHelpFlag) || (command?.name !== "help" && loose.some(isHelpWord));
  }
  if (isHelpFlag(words[0]) || (words.length <= 2 && isHelpWord(words.at(-1)) && !words[0]?.flag)) return true;
  return words.at(-1)?.flag === "help" && !words.some(({ text }) => text === "--");
}

function flagsFirst({ words, text }: Utterance, vocabulary: Vocabulary): Slip {
  const start = words.slice(0, 8).findIndex((_, i) => vocabulary.find(namesIn(words.slice(i, i + 2))));
  const [first, name] = [words[0] as Word, words[start]];
  const reordered = name ? `${text.slice(name.start)} ${text.slice(first.start, name.start)}` : first.flag;
  const mend = replacing({ start: first.start, end: text.length }, reordered ?? "");
  return new Slip("Put the command first, and flags after it.", [mend], "help");
}

function refuseWholeMessage({ words, lostPill, secondCommand }: Utterance, command: Command): void {
  if (lostPill) {
    throw new Refusal("A pill in that message does not match its text, so it is unclear who is meant. Type the ID.");
  }
  const isQuoted =
    takesText(command) && words.some(({ text, start }) => text === "--" && start < (secondCommand?.start ?? 0));
  if (secondCommand && !isQuoted) throw new Refusal(ONE_COMMAND);
  if (!takesText(command) && pastedPasswords(words).length > 0) {
    throw new Refusal(
      "That table holds passwords. To create accounts, upload it as a file and reply with user import.",
    );
  }
}

/** In Draupnir, `*:example.org` is everyone of a server. `--match` selects only accounts of this one. */
function refuseEveryoneOfServer(command: Command, [first]: readonly Word[]): void {
  const [, verb] = /^user (ban|unban)$/.exec(command.name) ?? [];
  const [, domain] = /^\*:([\w.:*-]+)$/.exec(first?.text ?? "") ?? [];
  if (verb && domain) throw new Refusal("That names a whole server, and no user.", `federation ${verb} ${domain}`);
}

/** Reads a command exactly as it was typed, or refuses. `secrets` is absent for a call for help, which is not parsed. */
export function understand(
  utterance: Utterance,
  vocabulary: Vocabulary,
  now: number,
): Invocation & { secrets?: Word[] } {
  const { text } = utterance;
  if (text.length > MAX_COMMAND_LENGTH) {
    throw new Refusal(
      "That is longer than 32,000 characters. Upload the list as a file and reply to it with the command.",
    );
  }
  const names = namesIn(utterance.words);
  const { command, length = 0 } = vocabulary.find(names) ?? {};
  const words = utterance.words.slice(length);
  const wantsHelp = asksForHelp(words, command);
  if (!command) {
    if (names.length === 0 && words.length > 0 && !wantsHelp) throw flagsFirst(utterance, vocabulary);
    if (names.length === 0 || /^(?:-h|\?)$/.test(names[0] ?? "")) return helpOn([], vocabulary);
    const isTopic = vocabulary.under(names[0] ?? "").length > 0 && /^(?:help|-h|\?)$/i.test(names[1] ?? "help");
    if (isTopic) return helpOn(names.slice(0, 1), vocabulary);
    throw new UnknownCommand(vocabulary, names);
  }
  if (wantsHelp) return helpOn(command.name.split(" "), vocabulary);
  const takesArguments = Object.values(command.params).some((param) => param.shape === "argument");
  if (length < names.length && !takesArguments && vocabulary.under(nounOf(command)).length > 1) {
    throw new UnknownCommand(vocabulary, names);
  }
  refuseWholeMessage(utterance, command);
  refuseEveryoneOfServer(command, words);
  const { values, given, typed, secrets, doubts } = parseArguments(words, text, grammarOf(command, vocabulary), now);
  if (!accessTokensIn(words).every(coveredBy(secrets))) {
    throw new Refusal("That holds an access token where none belongs. Send it again without.");
  }
  if (repeatsOf(secrets, words).length > 0) throw new Refusal("A reason goes on record, so it cannot repeat a secret.");
  const args = values as Invocation["args"];
  if (args.csv && args.json) throw new Refusal("Choose --csv or --json, not both.");
  if (args.at !== undefined && args.in !== undefined) throw new Refusal("Choose --at or --in, not both.");
  refuseUnfitForRoutine(command, args, secrets);
  return { command, args, given, source: { text, words, typed }, doubts, secrets };
}
