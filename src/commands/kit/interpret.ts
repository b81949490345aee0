import { parseArguments } from "../../language/arguments.js";
import { isFullUserId } from "../../language/ids.js";
import { accessTokensIn, firstSuspect, transcript } from "../../language/masking.js";
import { flag, flagName, toggle, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { HIDDEN } from "../../language/secret.js";
import { duration, futureTime } from "../../language/times.js";
import type { Utterance } from "../../language/utterance.js";
import { integer, phrase, word } from "../../language/values.js";
import type { Word } from "../../language/words.js";
import type { Command, CommandParams } from "./command.js";
import { nounOf, type Vocabulary } from "./vocabulary.js";

const MAX_COMMAND_LENGTH = 32_000;

export const STANDARD_FLAGS = {
  query: { server: flag(word("SLUG"), "the server to use") },
  list: {
    limit: flag(integer(1, 100), "rows on a page (default 10)"),
    page: flag(integer(1, 1_000_000), "the page to show"),
    csv: toggle("send every row as a CSV file"),
    json: toggle("send every row as a JSON file"),
  },
  change: {
    reason: flag(phrase(), "why; public where it goes into redactions, bans or kicks"),
    privateReason: flag(phrase(), "why, for the prompt and the record only"),
    dryRun: toggle("show the plan and change nothing"),
    at: flag(futureTime, "run at that time"),
    in: flag(duration, "run after that long"),
  },
};
type Flags = typeof STANDARD_FLAGS;
export type StandardArgs = Partial<Values<Flags["query"] & Flags["list"] & Flags["change"]>>;

export interface Invocation {
  command: Command;
  args: Record<string, unknown> & StandardArgs;
  /** The parameters that were typed. */
  given: string[];
}

/** What a message asks for. `text` is safe to record whether or not it was understood. */
export type Reading = { text: string; holdsSecret: boolean } & (
  | Invocation
  | { command: Command | undefined; refusal: Refusal }
);

export const paramsOf = (command: Command): CommandParams => ({
  ...STANDARD_FLAGS.query,
  ...STANDARD_FLAGS[command.type],
  ...command.params,
});

function helpOn(topic: readonly string[], vocabulary: Vocabulary): Invocation {
  const command = vocabulary.find(["help"])?.command;
  if (!command) throw new Error("help is not registered");
  return { command, args: { topic }, given: [] };
}

function asksForHelp(words: readonly Word[], command: Command | undefined): boolean {
  const isHelp = (word: Word | undefined): boolean => word?.flag === "help" || (word?.text === "-h" && !word.literal);
  if (words.slice(0, 3).some(isHelp)) return true;
  const hasText = Object.values(command?.params ?? {}).some((param) => param.rest);
  return hasText ? words.at(-1)?.flag === "help" && !words.some(({ text }) => text === "--") : words.some(isHelp);
}

/** In a refused command that takes a secret: the words that may be that secret, typed without its flag. */
function straysIn(words: readonly Word[], { params }: Command): Word[] {
  const holder = Object.values(params).find((param) => param.type.isSecret?.(""));
  if (!holder || holder.shape === "argument") return holder ? [...words] : [];
  const toggles = Object.entries(params).flatMap(([key, { shape }]) => (shape === "toggle" ? flagName(key) : []));
  const end = words.findIndex(({ flag }) => flag && !toggles.includes(flag));
  return words.slice(1, end < 0 ? undefined : end).filter((word) => !word.flag && !isFullUserId(word.text));
}

function understand(
  { text, words, lostPill }: Utterance,
  vocabulary: Vocabulary,
  now: number,
): Invocation & { secrets?: Word[] } {
  if (text.length > MAX_COMMAND_LENGTH) {
    throw new Refusal(
      "That is longer than 32,000 characters. Upload the list as a file and reply to it with the command.",
    );
  }
  const lead = words.slice(0, 2).map((word) => word.text);
  const names = words[0]?.flag ? [] : words[1]?.flag ? lead.slice(0, 1) : lead;
  const found = vocabulary.find(names);
  const wantsHelp = asksForHelp(words, found?.command);
  if (!found) {
    if (names.length === 0 && words.length > 0 && !wantsHelp)
      throw new Refusal("Put the command first, and flags after it.", "help");
    if (names.length === 0 || (vocabulary.under(names[0] ?? "").length > 0 && (names[1] ?? "help") === "help")) {
      return helpOn(names.slice(0, 1), vocabulary);
    }
    throw vocabulary.unknown(names);
  }
  const { command, length } = found;
  if (wantsHelp) return helpOn(command.name.split(" "), vocabulary);
  const takesArguments = Object.values(command.params).some((param) => param.shape === "argument");
  if (length < names.length && !takesArguments && vocabulary.under(nounOf(command)).length > 1)
    throw vocabulary.unknown(names);
  if (lostPill)
    throw new Refusal("A pill in that message does not match its text, so it is unclear who is meant. Type the ID.");
  const { values, given, secrets } = parseArguments(words.slice(length), text, paramsOf(command), now);
  const isHeld = (word: Word): boolean => secrets.some(({ start, end }) => start < word.end && word.start < end);
  if (!accessTokensIn(words).every(isHeld))
    throw new Refusal("That holds an access token where none belongs. Send it again without.");
  const args = values as Invocation["args"];
  if (args.csv && args.json) throw new Refusal("Choose --csv or --json, not both.");
  if (args.at !== undefined && args.in !== undefined) throw new Refusal("Choose --at or --in, not both.");
  return { command, args, given, secrets };
}

export function interpret(utterance: Utterance, vocabulary: Vocabulary, now: number): Reading {
  const { words } = utterance;
  const hiding = (secrets: readonly Word[]): { text: string; holdsSecret: boolean } => ({
    text: transcript(words.slice(0, 2_000), secrets),
    holdsSecret: secrets.length > 0,
  });
  const suspects = (): Word[] => (firstSuspect(words) < 0 ? [] : words.slice(firstSuspect(words)));
  try {
    const { secrets, ...invocation } = understand(utterance, vocabulary, now);
    return { ...invocation, ...hiding(secrets ?? suspects()) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { command, length = 0 } = vocabulary.find(words.slice(0, 2).map((word) => word.text)) ?? {};
    const secrets = [...suspects(), ...(command ? straysIn(words.slice(length), command) : [])];
    const message = secrets.length > 0 ? error.message.replace(/“.*”/s, HIDDEN) : error.message;
    const instead = error.instead ?? (command && `help ${command.name}`);
    return { command, refusal: new Refusal(message, instead), ...hiding(secrets) };
  }
}
