import { isFullUserId, type UserRef, userRef } from "../ids.js";
import type { Word } from "../message/words.js";
import { flagName, spelling } from "../params.js";
import { Refusal } from "../refusal.js";
import { duration, futureTime } from "../time/times.js";
import { type Found, type Grammar, Line, type Slot } from "./line.js";
import { asLastResort, inserting, type Mend, replacing, Slip } from "./slip.js";
import { sortWords } from "./sort.js";
import { mendsForStray } from "./strays/mends.js";
import { refuseBareHour, refuseTermInReason } from "./two-readings.js";

/** A bare name in a list that counts as a user only if there is one. Otherwise it is prose, or a secret. */
export interface Doubt {
  word: Found;
  user: UserRef;
  mayBeSecret: boolean;
}

export interface Parsed {
  values: Record<string, unknown>;
  /** The keys of the parameters that were typed. */
  given: string[];
  /** Each parameter's values as they were typed. */
  typed: Map<string, Word[]>;
  /** The words that hold a secret. */
  secrets: Word[];
  doubts: Doubt[];
}

const isDisplayName = (type: unknown, text: string): boolean => type === userRef && /^[\p{L}\d ]{1,80}$/u.test(text);

function mendsForValue(line: Line, { param }: Slot, found: Found, isFirst: boolean): Mend[] {
  const { text, given } = found;
  const mends: Mend[] = [];
  const next = given || line.slots.length < 2 ? undefined : line.following(found.index + 1);
  if (next && isFirst) {
    const [one, other] = [found, next].map(({ start, end }) => line.text.slice(start, end));
    if (/^[#!]/.test(next.text)) mends.push(replacing({ start: found.start, end: next.end }, `${other} ${one}`));
  }
  const after = line.following(found.index + 1);
  // A keyboard puts a space after a colon.
  if (after && /^[@#!].*:$|^[@#]$/.test(text)) mends.push(replacing({ start: found.end, end: after.start }, ""));
  const mended = isFirst || /[@:]/.test(text) ? param.type.mend?.(text) : undefined;
  if (mended && mended !== text) mends.push(replacing(found, mended));
  if (given?.flag === "in" && param.type === duration) mends.push(replacing(given, "--at "));
  if (param.type === userRef && /[*?]/.test(text) && line.flags.get("match")) {
    mends.push(inserting(found.start, "--match"));
  }
  if (!given && param.many) mends.push(...mendsForStray(line, found.index, { isFirst }));
  return [...mends, asLastResort(replacing(found, param.type.label))];
}

function parseValue(line: Line, slot: Slot, found: Found, isFirst: boolean, now: number): unknown {
  const { type } = slot.param;
  try {
    return type.parse(found.text, now);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // `approve 12.`: a phone puts a full stop at the end.
    const endsSentence = !found.literal && found.end >= line.text.trimEnd().length && /[\w)][.!]$/.test(found.text);
    if (endsSentence && !type.isSecret)
      return parseValue(line, slot, { ...found, text: found.text.slice(0, -1) }, isFirst, now);
    if (isFirst && isDisplayName(type, found.text)) throw new Refusal(error.message, `user list "${found.text}"`);
    throw new Slip(error.message, mendsForValue(line, slot, found, isFirst), error.instead);
  }
}

function doubtsAmong(line: Line, found: readonly Found[], users: readonly UserRef[]): Doubt[] {
  const mayBeSecret = line.mayHoldSecret;
  const all = found.map((word, i) => ({ word, user: users[i] as UserRef, mayBeSecret }));
  const [first, ...further] = all;
  if (!first) return [];
  if (mayBeSecret) {
    // In `--password bob hunter2`, the two may have changed places.
    const flag = line.words[first.word.index - 2]?.flag;
    const followsSecret = flag !== undefined && line.flags.get(flag)?.param.type.isSecret?.("");
    return (followsSecret ? all : further).filter(({ word }) => !isFullUserId(word.text));
  }
  if (further.length === 0) return [];
  const isBare = ({ word, user }: Doubt): boolean => !word.literal && !user.domain && !word.text.startsWith("@");
  const hasOwnLine = ({ word }: Doubt): boolean => word.startsLine === true && !line.following(word.index + 1);
  const flagAfter = line.words.findIndex((word, i) => i > first.word.index && word.flag !== undefined);
  const followsFlag = (one: Doubt): boolean => flagAfter >= 0 && one.word.index > flagAfter && !hasOwnLine(one);
  const followsId = (one: Doubt): boolean => !isBare(first) && !hasOwnLine(one);
  return all.filter((one) => isBare(one) && (one.word.afterPhrase || followsId(one) || followsFlag(one)));
}

function requireCount(line: Line, { key, param }: Slot, found: readonly Found[]): void {
  const [first, second] = found;
  if (!first && param.required) {
    const firstFlag = param.shape === "argument" ? line.words.find(({ flag }) => flag) : undefined;
    const mend = inserting(firstFlag?.start ?? line.text.length, spelling(key, param).replace("…", ""));
    throw new Slip(`${spelling(key, param)} is missing: ${param.help}.`, [asLastResort(mend)]);
  }
  if (second?.given && !param.many) {
    const mend = replacing({ start: second.given.start, end: second.end }, "");
    throw new Slip(`--${flagName(key)} is given twice. Keep one.`, [asLastResort(mend)]);
  }
}

/** Turns the words after a command's name into typed values, or refuses with the cause and ways to mend it. */
export function parseArguments(words: readonly Word[], text: string, grammar: Grammar, now: number): Parsed {
  const line = new Line(words, text, grammar);
  const { found: typed, toggles } = sortWords(line);
  const parsed: Parsed = { values: {}, given: [], typed, secrets: [], doubts: [] };
  const slots = Object.entries(grammar.params).map(([key, param]) => ({ key, param }));
  for (const slot of slots) {
    const { key, param } = slot;
    if (param.shape === "toggle") {
      parsed.values[key] = toggles.has(key);
      if (toggles.has(key)) parsed.given.push(key);
      continue;
    }
    const found = typed.get(key) ?? [];
    const values = found.map((one, i) => parseValue(line, slot, one, i === 0, now));
    if (found[0] && key === "at" && param.type === futureTime) refuseBareHour(found[0]);
    if (found[0] && /^(?:reason|privateReason)$/.test(key)) refuseTermInReason(line, found[0]);
    parsed.values[key] = param.many ? values : values[0];
    if (found.length > 0) parsed.given.push(key);
    parsed.secrets.push(...found.filter((word) => param.type.isSecret?.(word.text)));
    if (param.type === userRef && param.shape === "argument") {
      parsed.doubts.push(...doubtsAmong(line, found, values as UserRef[]));
    }
  }
  for (const slot of slots) requireCount(line, slot, typed.get(slot.key) ?? []);
  return parsed;
}
