import type { Doubt } from "../../language/arguments/doubts.js";
import { MAX_TARGETS } from "../../language/files/table.js";
import type { Word } from "../../language/message/words.js";
import { flag, toggle, type Values } from "../../language/params.js";
import { schedule } from "../../language/time/schedule.js";
import { duration, futureTime } from "../../language/time/times.js";
import { integer, phrase, word } from "../../language/values.js";
import type { Command, CommandParams } from "./command.js";

const LATER = {
  at: flag(futureTime, "run at that time"),
  in: flag(duration, "run after that long"),
};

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
    ...LATER,
  },
  routine: {
    every: flag(schedule, 'make it a routine: 12h, 7d, "daily 03:00", "sun 03:00"'),
    max: flag(integer(1, MAX_TARGETS), "the most targets that housekeeping takes unasked (default 100)"),
    ...LATER,
  },
};
type Flags = typeof STANDARD_FLAGS;
export type StandardArgs = Partial<Values<Flags["query"] & Flags["list"] & Flags["change"] & Flags["routine"]>>;

/** A command that was understood. */
export interface Invocation {
  command: Command;
  args: Record<string, unknown> & StandardArgs;
  /** The parameters that were typed. */
  given: string[];
  /** The words after its name, and those of each parameter. */
  source: { text: string; words: readonly Word[]; typed: ReadonlyMap<string, readonly Word[]> };
  /** Names to look up before it is planned. */
  doubts: readonly Doubt[];
  /** The server that the message which it replies to is about. */
  repliedOn?: string | undefined;
}

/** Reading one line asks for these many times. */
const allParams = new WeakMap<Command, CommandParams>();

export function paramsOf(command: Command): CommandParams {
  const params = allParams.get(command) ?? {
    ...STANDARD_FLAGS.query,
    ...STANDARD_FLAGS[command.type],
    ...STANDARD_FLAGS.routine,
    ...command.params,
  };
  allParams.set(command, params);
  return params;
}

/** The time that `--at` or `--in` gives, for a command that was typed at `typedAt`. */
export function laterTime(args: StandardArgs, typedAt: number): number | undefined {
  return args.at ?? (args.in === undefined ? undefined : typedAt + args.in);
}
