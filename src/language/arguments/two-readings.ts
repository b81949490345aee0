import { joined, type Word } from "../message/words.js";
import { Refusal, shown } from "../refusal.js";
import { futureTime, isDuration } from "../time/times.js";
import type { Found, Line, Slot } from "./line.js";
import { Fork, replacing } from "./slip.js";

const LONGEST_DURATION_WORDS = 6;
const MOST_COMMANDS_OFFERED = 4;
/** After these, a length of time tells what happened: `50 posts in 5 min`. */
const TELLS_OF_THE_PAST = /^(?:in|within|per|every|after|last|past|of|than|over|under|since|only|about)$/i;
const ID_LIKE = /^[@#!$]|^mxc:|\w\.\w/;

const withoutStop = (text: string): string => text.replace(/[.,;!]$/, "");

/** The duration that `words` start with, as long as it can be read. */
function leadingDuration(words: readonly Word[]): Word[] {
  const starts = words.map((_, i) => words.slice(0, i + 1));
  const longest = starts.findLast((some) => isDuration(withoutStop(joined(some)))) ?? [];
  return /\b(?:ago|now)\W?$|^in /i.test(joined(longest)) ? [] : longest;
}

/** `for 2 days` anywhere among the words, or `2 days` at their end. */
function termIn(words: readonly Word[]): { first: Word; amount: Word[] } | undefined {
  for (const [i, first] of words.entries()) {
    const isMarked = first.text.toLowerCase() === "for";
    const mayEnd = i > 0 && words.length - i <= LONGEST_DURATION_WORDS;
    if (!isMarked && !mayEnd) continue;
    const from = i + Number(isMarked);
    const amount = leadingDuration(words.slice(from, from + LONGEST_DURATION_WORDS));
    if (amount.length === 0) continue;
    if (isMarked) return { first, amount };
    if (from + amount.length < words.length) continue;
    return TELLS_OF_THE_PAST.test(words[i - 1]?.text ?? "") ? undefined : { first, amount };
  }
  return undefined;
}

/** In `--reason spam for 2 days`, a change that was meant to end would last. */
function refuseTermInReason(line: Line, reason: Found): void {
  if (reason.literal || !line.flags.get("for") || line.words.some(({ flag }) => flag === "for")) return;
  const words = line.words.filter(({ start, end }) => start >= reason.start && end <= reason.end);
  const { first, amount = [] } = termIn(words) ?? {};
  const last = amount.at(-1);
  if (!first || !last) return;
  const length = withoutStop(joined(amount));
  const rest = `${line.text.slice(reason.start, first.start)} ${line.text.slice(last.end, reason.end)}`.trim();
  const whole = { start: rest ? reason.start : (reason.given?.start ?? reason.start), end: reason.end };
  throw new Fork(
    `${shown(length)} could be how long this lasts, or part of the reason. Use --for, or quote the reason.`,
    [
      replacing(whole, `${rest.replace(/[,;]$/, "")} --for ${length}`),
      replacing(reason, `"${reason.text.replace(/["“”]/g, "'")}"`),
    ],
  );
}

/** Much of Europe writes 17:00 as `17h`. Up to `12h`, it stays the length of time that it has always been here. */
function refuseBareHour({ text, given, end }: Found): void {
  const hour = Number(/^(\d\d?) ?h\.?$/i.exec(text)?.[1]);
  if (!given || !(hour >= 13 && hour <= 23)) return;
  const whole = { start: given.start, end };
  throw new Fork(`${shown(text)} could be ${hour}:00, or that many hours from now.`, [
    replacing(whole, `--at ${hour}:00`),
    replacing(whole, `--in ${hour}h`),
  ]);
}

/** Refuses a value that parses, and may yet have been meant as something else. */
export function refuseTwoReadings(line: Line, { key, param }: Slot, value: Found): void {
  if (key === "at" && param.type === futureTime) refuseBareHour(value);
  if (key === "reason" || key === "privateReason") refuseTermInReason(line, value);
}

function isIdFor({ param }: Slot, { text }: Word): boolean {
  try {
    return typeof param.type.parse(text, 0) === "number" || ID_LIKE.test(text);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** Where a command takes one ID, a second of the same kind is another target, and no reason. */
export function refuseSecondTarget(line: Line, index: number, taken: Word | undefined): void {
  const slot = line.slots.at(-1);
  if (!line.changesThings || !slot || !taken || !isIdFor(slot, taken)) return;
  const later = line.words.slice(index);
  const end = later.findIndex((word) => !isIdFor(slot, word));
  const further = later.slice(0, end < 0 ? undefined : end);
  if (further.length === 0) return;
  const removals = further.flatMap((word) => replacing(word, "").edits);
  const mends = [taken, ...further].slice(0, MOST_COMMANDS_OFFERED).map(({ start, end }) => ({
    edits: [...removals, ...replacing(taken, line.text.slice(start, end).replace(/,$/, "")).edits],
  }));
  throw new Fork(`This takes one ${slot.param.type.label} at a time. Send a command for each.`, mends);
}
