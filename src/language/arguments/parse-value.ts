import { userRef } from "../ids.js";
import { Refusal } from "../refusal.js";
import { duration } from "../time/times.js";
import type { Found, Line, Slot } from "./line.js";
import { asLastResort, inserting, type Mend, replacing, Slip } from "./slip.js";
import { mendsForStray } from "./strays/mends.js";

const isDisplayName = (type: unknown, text: string): boolean => type === userRef && /^[\p{L}\d ]{1,80}$/u.test(text);

function mendsForValue(line: Line, { param }: Slot, found: Found, isFirst: boolean): Mend[] {
  const { text, given } = found;
  const next = line.following(found.index + 1);
  const mends: Mend[] = [];
  // The room belongs before what was typed first.
  if (next && isFirst && !given && line.slots.length > 1 && /^[#!]/.test(next.text)) {
    const [one, other] = [found, next].map(({ start, end }) => line.text.slice(start, end));
    mends.push(replacing({ start: found.start, end: next.end }, `${other} ${one}`));
  }
  // A keyboard puts a space after a colon.
  if (next && /^[@#!].*:$|^[@#]$/.test(text)) mends.push(replacing({ start: found.end, end: next.start }, ""));
  const mended = isFirst || /[@:]/.test(text) ? param.type.mend?.(text) : undefined;
  if (mended && mended !== text) mends.push(replacing(found, mended));
  if (given?.flag === "in" && param.type === duration) mends.push(replacing(given, "--at "));
  if (param.type === userRef && /[*?]/.test(text) && line.flags.get("match")) {
    mends.push(inserting(found.start, "--match"));
  }
  if (!given && param.many) mends.push(...mendsForStray(line, found.index, { isFirst }));
  return [...mends, asLastResort(replacing(found, param.type.label))];
}

/** `approve 12.`: a phone puts a full stop at the end. */
function endsSentence(line: Line, { literal, end, text }: Found): boolean {
  return !literal && end >= line.text.trimEnd().length && /[\w)][.!]$/.test(text);
}

/** One value of a parameter, or a refusal with the ways to mend it. */
export function parseValue(line: Line, slot: Slot, found: Found, isFirst: boolean, now: number): unknown {
  const { type } = slot.param;
  try {
    return type.parse(found.text, now);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (endsSentence(line, found) && !type.isSecret) {
      return parseValue(line, slot, { ...found, text: found.text.slice(0, -1) }, isFirst, now);
    }
    if (isFirst && isDisplayName(type, found.text)) throw new Refusal(error.message, `user list "${found.text}"`);
    throw new Slip(error.message, mendsForValue(line, slot, found, isFirst), error.instead);
  }
}
