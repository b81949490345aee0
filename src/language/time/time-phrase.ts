/** Splits a typed time into its day, time of day and zone. It reads the whole phrase, or none of it. */

import { findZone, type TimeOfDay } from "../../time/zone.js";
import { matchAt } from "../match-at.js";

export type TypedDay =
  | { kind: "date"; year: number | undefined; month: number; day: number }
  /** Days from today. */
  | { kind: "relative"; days: number }
  /** 1 is Monday. */
  | { kind: "weekday"; weekday: number };

export interface TimePhrase {
  day?: TypedDay;
  time?: TimeOfDay;
  zone?: string;
}

const MAX_LENGTH = 100;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split(" ");
const RELATIVE_DAYS = new Map([
  ["yesterday", -1],
  ["today", 0],
  ["tomorrow", 1],
]);

/** From 1, for a name or its first three letters or more; 0 for any other word. */
function positionIn(names: readonly string[], word: string): number {
  return word.length < 3 ? 0 : names.findIndex((name) => name.startsWith(word.toLowerCase())) + 1;
}

export const monthOf = (word: string): number => positionIn(MONTHS, word);
export const weekdayOf = (word: string): number => positionIn(WEEKDAYS, word);

function dateOf(year: string | undefined, month: string | number | undefined, day: string | undefined): TimePhrase {
  return { day: { kind: "date", year: year ? Number(year) : undefined, month: Number(month), day: Number(day) } };
}

function namedDate(year: string | undefined, month = "", day: string | undefined): TimePhrase | undefined {
  return monthOf(month) ? dateOf(year, monthOf(month), day) : undefined;
}

/** `24/12/2030` and `12/24/2030` have one reading each. `03/04/2030` has two, and so is not read. */
function eitherOrder(year: string | undefined, first: string | undefined, second: string | undefined) {
  if (Number(first) > 12 || Number(first) === Number(second)) return dateOf(year, second, first);
  return Number(second) > 12 ? dateOf(year, first, second) : undefined;
}

function namedDay(word = ""): TimePhrase | undefined {
  const days = RELATIVE_DAYS.get(word.toLowerCase());
  if (days !== undefined) return { day: { kind: "relative", days } };
  return weekdayOf(word) ? { day: { kind: "weekday", weekday: weekdayOf(word) } } : undefined;
}

function clock(hour = "", minute = "0", second = "0", fraction = ""): TimePhrase | undefined {
  const millisecond = Number(fraction.padEnd(3, "0").slice(0, 3));
  const time = { hour: Number(hour), minute: Number(minute), second: Number(second), millisecond };
  return time.hour < 24 && time.minute < 60 && time.second < 60 ? { time } : undefined;
}

function twelveHourClock(hour = "", minute: string | undefined, half = ""): TimePhrase | undefined {
  if (Number(hour) < 1 || Number(hour) > 12) return undefined;
  return clock(String((Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0)), minute);
}

function zoneOf(name = ""): TimePhrase | undefined {
  const zone = findZone(name.replaceAll(" ", ""));
  return zone === undefined ? undefined : { zone };
}

type Part = [pattern: RegExp, read: (...groups: (string | undefined)[]) => TimePhrase | undefined];

const PARTS: readonly Part[] = [
  [/(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T(?=\d)|\b)/iy, dateOf],
  [/(\d\d?)\.(\d\d?)\.(\d{4})\b/y, (day, month, year) => dateOf(year, month, day)],
  [/(\d\d?)[/-](\d\d?)[/-](\d{4})\b/y, (first, second, year) => eitherOrder(year, first, second)],
  [/(\d\d?)(?:[:.](\d\d))? ?([ap])\.?m\b\.?/iy, twelveHourClock],
  [/(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(?![\d:.])/y, clock],
  [
    /(\d\d?)(?:st|nd|rd|th|\.)? (?:of )?([a-z]+)\b(?:,? (\d{4})\b)?/iy,
    (day, month, year) => namedDate(year, month, day),
  ],
  [/([a-z]+) (\d\d?)(?:st|nd|rd|th)?\b(?![:.])(?:,? (\d{4})\b)?/iy, (month, day, year) => namedDate(year, month, day)],
  [/noon\b/iy, () => clock("12")],
  [/([a-z]+)\b/iy, namedDay],
  [/((?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|[a-z]+\/[\w/+-]+|UTC|GMT|Z)(?![\w:.])/iy, zoneOf],
];
/** Alone, `17.12` could be a day. */
const DOTTED_CLOCK: Part = [/(\d\d?)\.(\d\d)(?![\d:.])/y, clock];
const FILLER = /[ ,]*(?:(?:at|on) )?/iy;

function partAt(text: string, at: number, soFar: TimePhrase): { part: TimePhrase; length: number } | undefined {
  const couldBeDay = !soFar.day && /^\d\d?\.(?:0[1-9]|1[0-2])$/.test(text.slice(at));
  for (const [pattern, read] of couldBeDay ? PARTS : [...PARTS, DOTTED_CLOCK]) {
    const match = matchAt(pattern, text, at);
    const part = match && read(...match.slice(1));
    if (match && part) return { part, length: match[0].length };
  }
  return undefined;
}

/** `2030-03-04 9 pm`, `tomorrow at 17.30`, `fri 09:00 UTC+2`, `24 Dec`. Undefined if any word is left over. */
export function readTimePhrase(typed: string): TimePhrase | undefined {
  if (typed.length > MAX_LENGTH) return undefined;
  const text = typed.trim().replace(/\s+/g, " ");
  const phrase: TimePhrase = {};
  for (let at = 0; at < text.length; ) {
    at += matchAt(FILLER, text, at)?.[0].length ?? 0;
    const found = partAt(text, at, phrase);
    if (!found || Object.keys(found.part).some((key) => key in phrase)) return undefined;
    // `2030-03-04-05` is a slip, not a day with an offset.
    if (found.part.zone && !phrase.time && /[\d-]/.test(text.charAt(at))) return undefined;
    Object.assign(phrase, found.part);
    at += found.length;
  }
  return phrase.day || phrase.time ? phrase : undefined;
}
