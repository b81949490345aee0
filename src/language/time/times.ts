/** Times and durations as typed. Each is read whole or refused: no word of one is left behind to mean something else. */
import { isAmountWord, readDuration } from "../../time/duration.js";
import {
  addDays,
  type Day,
  instantOf,
  instantsOf,
  isInCalendar,
  offsetAt,
  wallClockAt,
  zoneName,
} from "../../time/zone.js";
import type { ValueType } from "../params.js";
import { Refusal, shown } from "../refusal.js";
import { readTimePhrase, type TimePhrase } from "./time-phrase.js";
import { mendDuration, mendTime, spoilsDuration, spoilsTime } from "./time-slips.js";

type Direction = 1 | -1;

/** How far ahead a value may look for the word that completes it, as in `1 day` + `and 2 hours`. */
const LOOK_AHEAD = 4;

const withoutDirection = (text: string): string => text.replace(/^(?:in|for) | (?:ago|from now)$/i, "");
export const isDuration = (text: string): boolean => "ms" in readDuration(withoutDirection(text));

export const isTime = (text: string): boolean => isDuration(text) || readTimePhrase(text) !== undefined;

/** Takes the words that complete a value, and also those that spoil it, so that it is refused and not misread. */
function takes(isWhole: (text: string) => boolean): NonNullable<ValueType<unknown>["continues"]> {
  return (soFar, next, later = []) => {
    if (soFar.length > 100 || (isWhole(soFar) && isAmountWord(next))) return false;
    const ahead = [next, ...later.slice(0, LOOK_AHEAD)];
    if (ahead.some((_, i) => isWhole([soFar, ...ahead.slice(0, i + 1)].join(" ")))) return true;
    return isDuration(soFar) ? spoilsDuration(ahead) : spoilsTime(soFar, isWhole(soFar), ahead);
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
  mend: mendDuration,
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

function time(direction: Direction): ValueType<number> {
  const [here, there] = direction > 0 ? ["future", "past"] : ["past", "future"];
  return {
    label: "TIME",
    mend: (text) => (direction < 0 && /^\d{1,3}$/.test(text) ? `${text}d` : mendTime(text)),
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
  mend: futureTime.mend,
  parse(text, now) {
    const lifeMs = durationOf(text.replace(FROM_NOW, ""));
    return lifeMs === undefined ? { at: futureTime.parse(text, now) } : { lifeMs };
  },
};
