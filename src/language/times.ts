/** Times and durations as typed. Each is read whole or refused: no word of one is left behind to mean something else. */
import { isDurationUnit, readDuration } from "../time/duration.js";
import {
  addDays,
  type Day,
  instantOf,
  instantsOf,
  isInCalendar,
  offsetAt,
  wallClockAt,
  zoneName,
} from "../time/zone.js";
import type { ValueType } from "./params.js";
import { Refusal, shown } from "./refusal.js";
import { monthOf, readTimePhrase, type TimePhrase, weekdayOf } from "./time-phrase.js";

type Direction = 1 | -1;

/** How far ahead a value may look for the word that completes it, as in `1 day` + `and 2 hours`. */
const LOOK_AHEAD = 4;
const TIME_WORDS = new Set(
  `am pm a.m. p.m. noon midnight morning afternoon evening night tonight today tomorrow yesterday ago o'clock oclock
   uhr half quarter utc gmt z cet cest eet eest wet bst ist msk jst kst sgt hkt aest aedt acst awst nzst nzdt
   est edt cst cdt mst mdt pst pdt et pt ct mt akst hst brt sast`.split(/\s+/),
);
/** Parts of a time only if another follows. */
const LINKING_WORDS = /^(?:and|at|on|in|a|an|of|the|from|next|last|this|plus|[&+-])$/i;

/** Whether a word can hardly be anything but a part of a time. */
function smellsOfTime(typed: string): boolean {
  const word = typed.toLowerCase().replace(/,$/, "");
  if (word.length > 40) return false;
  if (TIME_WORDS.has(word) || isDurationUnit(word) || (word.endsWith("day") && weekdayOf(word) > 0)) return true;
  return /^(?:utc|gmt)?[+-]?\d[\d:.,/-]*(?:[a-z]{1,7}\d{0,2}|[ap]\.m\.)?$|^(?:africa|america|asia|australia|europe|pacific)\//.test(
    word,
  );
}

const withoutDirection = (text: string): string => text.replace(/^(?:in|for) | (?:ago|from now)$/i, "");
export const isDuration = (text: string): boolean => "ms" in readDuration(withoutDirection(text));

export const isTime = (text: string): boolean => isDuration(text) || readTimePhrase(text) !== undefined;

/** Takes the words that complete a value, and also those that spoil it, so that it is refused and not misread. */
function takes(isWhole: (text: string) => boolean): NonNullable<ValueType<unknown>["continues"]> {
  return (soFar, next, later = []) => {
    if (soFar.length > 100 || (isWhole(soFar) && /^(?:an?|one)$/i.test(next))) return false;
    const ahead = [next, ...later.slice(0, LOOK_AHEAD)];
    if (ahead.some((_, i) => isWhole([soFar, ...ahead.slice(0, i + 1)].join(" ")))) return true;
    const telling = ahead.find((word) => !LINKING_WORDS.test(word)) ?? "";
    // `--in 2h Tonight we restart`: only an amount could add to a length of time.
    if (isDuration(soFar) && /^[a-z]/i.test(telling)) return /^(?:half|quarter)$/i.test(telling);
    return smellsOfTime(telling) || (!isWhole(soFar) && monthOf(telling) + weekdayOf(telling) > 0);
  };
}

function durationOf(text: string): number | undefined {
  const reading = readDuration(text);
  if ("ms" in reading) return reading.ms;
  if (reading.problem === "too-long") throw new Refusal(`${shown(text)} is more than 100 years.`);
  if (reading.problem === "not-a-duration") return undefined;
  throw new Refusal(`${shown(text)} could be minutes or months. Write min or mo.`);
}

/** Milliseconds, more than zero. */
export const duration: ValueType<number> = {
  label: "DURATION",
  mend: (text) => (/^\d{1,2}$/.test(text) ? `${text}h` : undefined),
  continues: takes(isDuration),
  parse(text) {
    const ms = durationOf(text);
    if (!ms) throw new Refusal(`${shown(text)} is not a duration. Write it like 30m, 24h or 2 weeks.`);
    return ms;
  },
};

/** The days that a phrase may mean, nearest first. */
function daysOf({ day, zone }: TimePhrase, now: number, direction: Direction): Day[] {
  const today = wallClockAt(now, zone);
  if (!day) return [today, addDays(today, direction)];
  if (day.kind === "relative") return [addDays(today, day.days)];
  if (day.kind === "weekday") {
    const distance = ((day.weekday - today.weekday) * direction + 7) % 7;
    return [distance, distance + 7].map((days) => addDays(today, days * direction));
  }
  const years = day.year === undefined ? [today.year, today.year + direction] : [day.year];
  return years.map((year) => ({ year, month: day.month, day: day.day })).filter(isInCalendar);
}

function instantFor(text: string, phrase: TimePhrase, now: number, direction: Direction): number {
  const { time = { hour: 0, minute: 0 }, zone = zoneName() } = phrase;
  const readings = daysOf(phrase, now, direction).map((day) => ({ ...day, ...time }));
  const isOnRightSide = (instant: number): boolean => (instant - now) * direction >= 0;
  const fitting = readings.find((wall) => [instantOf(wall, zone), ...instantsOf(wall, zone)].some(isOnRightSide));
  const wall = fitting ?? readings[0];
  if (!wall) throw new Refusal(`${shown(text)} is not a date in the calendar.`);
  // A day starts when it does, even where the clocks change at midnight.
  if (!phrase.time) return instantOf(wall, zone);
  const [first, second] = instantsOf(wall, zone);
  if (first === undefined) {
    throw new Refusal(`${shown(text)} does not exist in ${zone}: the clocks go forward then. Choose another time.`);
  }
  if (second === undefined) return first;
  throw new Refusal(
    `${shown(text)} comes twice in ${zone}: the clocks go back then. ` +
      `Add ${offsetAt(first, zone)} for the first, or ${offsetAt(second, zone)} for the second.`,
  );
}

function unreadable(text: string): Refusal {
  if (/^\d{1,2}[/.-]\d{1,2}(?:[/.-]\d{0,4})?(?: |$)/.test(text)) {
    return new Refusal(`${shown(text)} could be read in more than one way. Write year-month-day: 2030-04-03 17:30.`);
  }
  return new Refusal(
    `${shown(text)} is not a time. Write it like 17:30, 2030-04-03 17:30 or 90d. ` +
      `Times are in ${zoneName()}, unless followed by a zone such as UTC+2 or Europe/Berlin.`,
  );
}

const FROM_NOW = /^in | from now$/i;

/** Where these are most likely meant. They are offered, not read: each is wrong for half of the year, or elsewhere. */
const PLACES: Record<string, string> = {
  "CET CEST": "Europe/Berlin",
  "EET EEST": "Europe/Helsinki",
  BST: "Europe/London",
  "EST EDT ET": "America/New_York",
  "CST CDT CT": "America/Chicago",
  "MST MDT MT": "America/Denver",
  "PST PDT PT": "America/Los_Angeles",
  JST: "Asia/Tokyo",
};

function mendTime(text: string, direction: Direction): string {
  if (/^\d{1,3}$/.test(text) && direction < 0) return `${text}d`;
  const words = text.replace(/^(?:next|this|last) /i, "").split(" ");
  const last = words.pop() ?? "";
  const place = Object.entries(PLACES).find(([names]) => names.split(" ").includes(last.toUpperCase()))?.[1];
  return [...words, place ?? (/^\d\d?$/.test(last) ? `${last}:00` : last)].join(" ");
}

function time(direction: Direction): ValueType<number> {
  const [here, there] = direction > 0 ? ["future", "past"] : ["past", "future"];
  return {
    label: "TIME",
    mend: (text) => mendTime(text, direction),
    continues: takes(isTime),
    parse(text, now) {
      if (text.toLowerCase() === "now") return now;
      const ms = durationOf(text.replace(direction > 0 ? FROM_NOW : / ago$/i, ""));
      if (ms !== undefined) return now + direction * ms;
      const phrase = readTimePhrase(text);
      if (!phrase && !isDuration(text)) throw unreadable(text);
      const value = phrase && instantFor(text, phrase, now, direction);
      if (value !== undefined && (value - now) * direction >= 0) return value;
      throw new Refusal(
        `${shown(text)} is in the ${there}; this needs a time in the ${here}. Times are in ${zoneName()}.`,
      );
    },
  };
}

/** A date, a time of day, or a duration counted back from now. */
export const pastTime = time(-1);
/** A date, a time of day, or a duration counted on from now. */
export const futureTime = time(1);

/** When something that a change makes is to end. A duration counts from the run, which may be long after the command. */
export type Deadline = { at: number } | { lifeMs: number };

export const deadline: ValueType<Deadline> = {
  label: futureTime.label,
  continues: futureTime.continues,
  parse(text, now) {
    const lifeMs = durationOf(text.replace(FROM_NOW, ""));
    return lifeMs === undefined ? { at: futureTime.parse(text, now) } : { lifeMs };
  },
};
