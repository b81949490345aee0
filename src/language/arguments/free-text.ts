/** Free text arrives untouched. What may have been meant as something else is refused rather than sent. */
import { isFullUserId, userRef } from "../ids.js";
import type { Word } from "../message/words.js";
import { shown } from "../refusal.js";
import { dashedName } from "./flags.js";
import type { Line } from "./line.js";
import { replacing, Slip } from "./slip.js";

const ESCAPE = "If it is part of the text, put -- before the text.";

/** The index from which there are only known flags and their values, all on the last line. */
function startOfLastFlags(line: Line, from: number): number {
  const { words, flags } = line;
  const lastLine = line.text.trimEnd().lastIndexOf("\n");
  let start = words.length;
  for (let at = words.length - 1; at >= from && (words[at]?.start ?? 0) > lastLine; at--) {
    if (!words[at]?.flag) continue;
    const param = flags.get(words[at]?.flag)?.param;
    if (!param) break;
    const takesValue = param.shape !== "toggle" || words[at + 1]?.attached;
    if (takesValue && at + 1 === start) break;
    if ((takesValue ? line.valueAt(at + 1, param, true).next : at + 1) !== start) break;
    start = at;
  }
  return start;
}

/** `hello --dryrun` must not be sent for real, with the slip as part of its text. */
function refuseSlips(line: Line, words: readonly Word[]): void {
  const { flags, text } = line;
  const lastLine = text.trimEnd().lastIndexOf("\n");
  for (const word of words) {
    const name = word.flag ?? (flags.get(dashedName(word)) && dashedName(word));
    if (!name || word.start < lastLine) continue;
    // After a long dash, a short word is more likely prose than a slip.
    const mayBeSlip = text[word.start] === "-" || name.length > 5;
    const meant = mayBeSlip ? flags.meantBy(name) : flags.get(name);
    if (!meant) continue;
    const cause = flags.get(name)
      ? `It is unclear whether --${name} is a flag, or where its value ends.`
      : `There is no flag --${name} here. Did you mean --${meant.name}?`;
    throw new Slip(`${cause} ${ESCAPE}`, word.flag === meant.name ? [] : [replacing(word, `--${meant.name}`)]);
  }
}

/** Only where the whole command is recipients and then one short line of text. */
function asBroadcast({ words, text }: Line, second: Word): string | undefined {
  const end = words.findIndex((word, i) => i > 0 && !isFullUserId(word.text));
  const message = text.slice(words[end]?.start);
  if (words[1] !== second || end < 0 || !/^.{1,500}$/.test(message)) return undefined;
  const recipients = words.slice(0, end).map((word) => `--to ${word.text.replace(/,$/, "")}`);
  return `notice broadcast ${recipients.join(" ")} ${message}`;
}

/** A text that starts with a flag that lacks its dashes, or with one more recipient. */
function refuseFalseStart(line: Line, [first, second, third]: readonly Word[]): void {
  if (!first) return;
  const dashed = dashedName(first);
  const bare = first.literal ? undefined : line.flags.get(first.text.toLowerCase());
  const isWholeFlag = bare?.name.includes("-") || (bare?.name === "template" && second && !third);
  const meant = dashed ? line.flags.meantBy(dashed) : isWholeFlag && bare;
  if (meant || (dashed?.length === 1 && first.text.startsWith("-"))) {
    const mends = meant ? [replacing(first, `--${meant.name}`)] : [];
    throw new Slip(`${shown(first.text)} looks like a flag, which has two dashes. ${ESCAPE}`, mends);
  }
  const isPill = first.literal && isFullUserId(first.text) && !first.text.startsWith("@");
  const followsUser = !first.literal && isFullUserId(first.text) && line.slots[0]?.param.type === userRef;
  if (second && (isPill || followsUser || /^(?:and|&)$/.test(first.text))) {
    const cause =
      "The text starts with what looks like another recipient. For several, use notice broadcast with --to.";
    throw new Slip(`${cause} ${ESCAPE}`, [], (followsUser && asBroadcast(line, first)) || "help notice broadcast");
  }
}

/** The text that starts at `index`, and the index of the flags after it. */
export function readFreeText(line: Line, index: number): { value: Word; next: number } {
  const { words, text } = line;
  const first = words[index] as Word;
  const verbatim = first.text === "--" && !first.literal;
  const next = verbatim ? words.length : startOfLastFlags(line, index + 1);
  if (next === index + 1 && first.literal && /^["“„'‘]/.test(text.charAt(first.start))) return { value: first, next };
  if (!verbatim) {
    refuseFalseStart(line, words.slice(index, next));
    refuseSlips(line, words.slice(index + 1, next));
  }
  const end = words[next]?.start ?? text.length;
  // A code fence is not a word, but it is part of the text.
  const start = verbatim ? first.end : text.slice(0, first.start).replace(/```[a-z]*\s*$/, "").length;
  return { value: { text: text.slice(start, end).trim(), start, end, literal: true }, next };
}
