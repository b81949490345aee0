import { parseArguments } from "../../language/arguments.js";
import { accessTokensIn, firstSuspect, transcript } from "../../language/masking.js";
import { flag, toggle, type Values } from "../../language/params.js";
import { nearest, Refusal, shown } from "../../language/refusal.js";
import { duration, futureTime } from "../../language/times.js";
import type { Utterance } from "../../language/utterance.js";
import { integer, phrase, word } from "../../language/values.js";
import type { Word } from "../../language/words.js";
import type { Command, CommandParams } from "./command.js";

export const MAX_COMMAND_LENGTH = 32_000;

export const STANDARD_FLAGS = {
  query: { server: flag(word("SLUG"), "the server to use") },
  list: {
    limit: flag(integer(1, 100), "rows on a page (default 10)"),
    page: flag(integer(1, 1_000_000), "the page to show"),
    csv: toggle("send every row as a CSV file"),
    json: toggle("send every row as a JSON file"),
  },
  change: {
    reason: flag(phrase(), "why, for the prompt and the record"),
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

export const nounOf = (command: Command): string => command.name.split(" ")[0] ?? "";
const singular = (noun: string): string => noun.replace(/s$/, "");

/** Finds commands by what was typed: any case, either number of the noun, and aliases. */
export class Vocabulary {
  readonly #byName = new Map<string, Command>();

  constructor(readonly commands: readonly Command[]) {
    for (const command of commands) {
      for (const name of [command.name, ...(command.aliases ?? [])]) {
        if (this.#byName.has(this.#key(name.split(" ")))) throw new Error(`command name "${name}" is taken twice`);
        this.#byName.set(this.#key(name.split(" ")), command);
      }
    }
  }

  #key([noun = "", ...rest]: readonly string[]): string {
    return [singular(noun.toLowerCase()), ...rest].join(" ").toLowerCase().replaceAll("_", "-");
  }

  /** The command that the leading words name, and how many words that takes. */
  find(words: readonly string[]): { command: Command; length: number } | undefined {
    for (const length of [2, 1]) {
      const command = words.length >= length ? this.#byName.get(this.#key(words.slice(0, length))) : undefined;
      if (command) return { command, length };
    }
    return undefined;
  }

  /** The commands of one noun. */
  under(noun: string): Command[] {
    return this.commands.filter((command) => singular(nounOf(command)) === singular(noun.toLowerCase()));
  }

  /** The refusal for words that name no command. */
  unknown([first = "", second]: readonly string[]): Refusal {
    const family = this.under(first).map(({ name }) => name);
    const noun = family[0]?.split(" ")[0];
    if (noun) {
      const guess =
        second &&
        nearest(
          second,
          family.map((name) => name.slice(noun.length + 1)),
        );
      const hint = guess ? ` Did you mean ${noun} ${guess}?` : "";
      return new Refusal(`There is no command ${shown(`${noun} ${second}`)}.${hint}`, `help ${noun}`);
    }
    const names = this.commands.flatMap((command) => [command.name, ...(command.aliases ?? [])]);
    const byVerb = this.commands.filter(({ name }) => name.endsWith(` ${first.toLowerCase()}`)).map(({ name }) => name);
    const guess =
      byVerb.slice(0, 4).join(" or ") || nearest(first, new Set(names.map((name) => name.split(" ")[0] ?? "")));
    return new Refusal(`There is no command ${shown(first)}.${guess ? ` Did you mean ${guess}?` : ""}`, "help");
  }
}

function helpOn(topic: readonly string[], vocabulary: Vocabulary): Invocation {
  const command = vocabulary.find(["help"])?.command;
  if (!command) throw new Error("help is not registered");
  return { command, args: { topic }, given: [] };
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
  const wantsHelp = words.some(
    (word, i) => (word.flag === "help" || word.text === "-h") && (i <= 2 || i === words.length - 1),
  );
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
    return { ...invocation, ...hiding([...(secrets ?? suspects()), ...accessTokensIn(words)]) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { command, length = 0 } = vocabulary.find(words.slice(0, 2).map((word) => word.text)) ?? {};
    // In a command that takes a secret, a stray word is most likely the secret without its flag.
    const takesSecret = Object.values(command?.params ?? {}).some((param) => param.type.isSecret?.(""));
    const stray = takesSecret && /too many|quote/.test(error.message) ? words.slice(length + 1) : [];
    const secrets = [...suspects(), ...stray];
    const message = secrets.length > 0 ? error.message.replace(/“.*”/s, "A word") : error.message;
    const instead = error.instead ?? (command && `help ${command.name}`);
    return { command, refusal: new Refusal(message, instead), ...hiding(secrets) };
  }
}
