/** What `--every` may be put on, and the command that is left without it. */
import { parseLink } from "../../language/links.js";
import type { Word } from "../../language/message/words.js";
import { Refusal } from "../../language/refusal.js";
import type { Command } from "../kit/command.js";
import type { Invocation, StandardArgs } from "../kit/invocation.js";

/** They belong to the making of a routine, not to its runs. */
export const ROUTINE_FLAGS = ["every", "max", "at", "in", "dryRun"];

export function refuseUnfitForRoutine(command: Command, args: StandardArgs, secrets: readonly Word[]): void {
  if (args.every === undefined) {
    if (args.max !== undefined) throw new Refusal("--max is for routines. Add --every, or leave it out.");
    if (command.type === "change" || (args.at ?? args.in) === undefined) return;
    throw new Refusal(`${command.name} only reads, so it runs now. With --every, --at and --in set its first run.`);
  }
  if (command.oneOff) throw new Refusal(`${command.name} cannot be a routine.`);
  if (secrets.length > 0) throw new Refusal("A routine cannot hold a secret.");
  if (args.max !== undefined && command.housekeeping !== true) {
    const why = command.housekeeping ? "the server deletes all that match" : "it changes nothing unasked";
    throw new Refusal(`--max cannot limit a routine of ${command.name}: ${why}. Leave it out.`);
  }
}

/** The command as text, with each pill as its ID. `slug` keeps it on its server if the default changes. */
export function commandToRepeat({ command, args, source }: Invocation, slug: string): string {
  const { text, words, typed } = source;
  const values = ROUTINE_FLAGS.flatMap((key) => typed.get(key) ?? []);
  const isValue = (word: Word | undefined): boolean =>
    word !== undefined && values.some(({ start, end }) => start < word.end && word.start < end);
  const isDropped = (word: Word, i: number): boolean =>
    isValue(word) ||
    (word.flag !== undefined && isValue(words[i + 1])) ||
    (args.dryRun === true && /^dry-?run$/.test(word.flag ?? ""));
  const kept = words.map((word, i) => {
    if (isDropped(word, i)) return "";
    const gap = i === 0 ? " " : text.slice(words[i - 1]?.end, word.start);
    const asTyped = text.slice(word.start, word.end);
    const pill = word.literal && !asTyped.includes(word.text) ? parseLink(word.text)?.id : undefined;
    return gap + (pill ?? asTyped);
  });
  const pin = command.local || args.server !== undefined ? "" : ` --server ${slug}`;
  return command.name + pin + kept.join("");
}
