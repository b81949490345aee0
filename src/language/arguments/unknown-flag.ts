import type { Word } from "../message/words.js";
import { type Flag, withUnit } from "./flags.js";
import type { Line, Slot } from "./line.js";
import { asLastResort, type Mend, replacing, Slip } from "./slip.js";

const SKIPS_APPROVAL = /^(?:y|yes|f|force|confirm|no-confirm|batch|non-interactive|now|yes-i-want-to-do-this)$/;
/** Other tools name by a flag what is an argument here. */
const NAMES_ARGUMENT =
  /^(?:u|r|n|(?:user|room|media|event)(?:s|-id|name)?|id|name|search|query|token|text|message|plain)$/;

/** How far the command's arguments have got where the flag stands. */
interface Place {
  /** The argument that a word there would be. */
  slot: Slot | undefined;
  isFirst: boolean;
  awaitsArgument: boolean;
}

function asOwnFlag(line: Line, word: Word, next: Word | undefined, meant: Flag): Mend {
  const value = next ? withUnit(word.flag ?? "", line.text.slice(next.start, next.end)) : "";
  const joint = next?.attached ? "=" : " ";
  return replacing({ start: word.start, end: (next ?? word).end }, `--${meant.name}${joint}${value}`);
}

/** The refusal for the flag `name` at `index`, which the command does not have. */
export function unknownFlag(line: Line, index: number, name: string, { slot, isFirst, awaitsArgument }: Place): Slip {
  const word = line.words[index] as Word;
  if (SKIPS_APPROVAL.test(name)) {
    return new Slip(`There is no flag --${name} here, and none skips approval.`, [replacing(word, "")]);
  }
  const next = line.following(index + 1);
  const mayNameArgument = next !== undefined && slot !== undefined && NAMES_ARGUMENT.test(name);
  const surelyNamesArgument = mayNameArgument && (isFirst || slot.param.rest);
  const meant = surelyNamesArgument ? undefined : line.flags.meantBy(name);
  const nextIsArgument = isFirst && awaitsArgument && !next?.attached && !/^\d/.test(next?.text ?? "");
  const withValue = { start: word.start, end: line.runFrom(index).at(-1)?.end ?? word.end };

  const mends: Mend[] = [];
  if (meant) mends.push(asOwnFlag(line, word, next, meant));
  if (mayNameArgument) mends.push(replacing(word, ""));
  mends.push(asLastResort(replacing(nextIsArgument ? word : withValue, line.safeguard)));
  const guess = meant ? ` Did you mean --${meant.name}?` : "";
  return new Slip(`There is no flag --${name} here.${guess}`, mends);
}
