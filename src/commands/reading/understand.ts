import { parseArguments } from "../../language/arguments/parse.js";
import { replacing, Slip } from "../../language/arguments/slip.js";
import { ONE_COMMAND } from "../../language/arguments/strays/refuse.js";
import { coveredBy } from "../../language/message/transcript.js";
import type { Utterance } from "../../language/message/utterance.js";
import type { Word } from "../../language/message/words.js";
import { Refusal, shown } from "../../language/refusal.js";
import { accessTokensIn, pastedPasswords, repeatsOf } from "../../language/secrets/typed.js";
import type { Command } from "../kit/command.js";
import type { Invocation, StandardArgs } from "../kit/invocation.js";
import { nounOf, type Vocabulary } from "../kit/vocabulary.js";
import { refuseUnfitForRoutine } from "../routine/repeatable.js";
import { grammarOf, namesIn, takesText } from "./grammar.js";
import { helpRequestIn } from "./help-requests.js";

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

/** The command that the message names, and the words after its name. */
function requireCommand(utterance: Utterance, vocabulary: Vocabulary): { command: Command; words: Word[] } {
  const names = namesIn(utterance.words);
  if (names.length === 0) throw flagsFirst(utterance, vocabulary);
  const named = vocabulary.find(names);
  if (!named) throw new UnknownCommand(vocabulary, names);
  const { command, length } = named;
  // In `stats foo`, the second word is an unknown verb, and no stray argument.
  const takesArguments = Object.values(command.params).some((param) => param.shape === "argument");
  if (length < names.length && !takesArguments && vocabulary.under(nounOf(command)).length > 1) {
    throw new UnknownCommand(vocabulary, names);
  }
  return { command, words: utterance.words.slice(length) };
}

function refuseExposedSecrets(words: readonly Word[], secrets: readonly Word[]): void {
  if (!accessTokensIn(words).every(coveredBy(secrets))) {
    throw new Refusal("That holds an access token where none belongs. Send it again without.");
  }
  if (repeatsOf(secrets, words).length > 0) throw new Refusal("A reason goes on record, so it cannot repeat a secret.");
}

function refuseRivalFlags(args: StandardArgs): void {
  if (args.csv && args.json) throw new Refusal("Choose --csv or --json, not both.");
  if (args.at !== undefined && args.in !== undefined) throw new Refusal("Choose --at or --in, not both.");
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
  const help = helpRequestIn(utterance.words, vocabulary);
  if (help) return help;

  const { command, words } = requireCommand(utterance, vocabulary);
  refuseWholeMessage(utterance, command);
  refuseEveryoneOfServer(command, words);
  const { values, given, typed, secrets, doubts } = parseArguments(words, text, grammarOf(command, vocabulary), now);
  const args = values as Invocation["args"];
  refuseExposedSecrets(words, secrets);
  refuseRivalFlags(args);
  refuseUnfitForRoutine(command, args, secrets);
  return { command, args, given, source: { text, words, typed }, doubts, secrets };
}
