import parseDuration from "parse-duration";
import type { ValueType } from "./params.js";
import { Refusal, shown } from "./refusal.js";

const UNIT = "(?:s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|wks?|weeks?|mo|months?|y|yrs?|years?)";
const DURATION = new RegExp(`^(?:\\d{1,9}(?:\\.\\d+)?\\s*${UNIT}\\s*)+$`, "i");
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d?\d:\d\d)(:\d\d(?:\.\d{1,3})?)?)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
const LONGEST = 100 * 365.25 * 86_400_000;

function durationOf(text: string): number | undefined {
  if (/\dM(?![a-zA-Z])/.test(text)) {
    throw new Refusal(`${shown(text)} could be minutes or months. Write min or mo.`);
  }
  const ms = DURATION.test(text) ? parseDuration(text.toLowerCase()) : null;
  if (ms && ms > LONGEST) throw new Refusal(`${shown(text)} is more than 100 years.`);
  return ms === null ? undefined : Math.round(ms);
}

function dateOf(text: string): number | undefined {
  const [, day, time = "00:00", seconds = ":00", zone = "Z"] = ISO.exec(text) ?? [];
  if (!day) return undefined;
  const offset = /^[zu]/i.test(zone) ? "Z" : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}`;
  const value = Date.parse(`${day}T${time.padStart(5, "0")}${seconds}${offset}`);
  // Date.parse turns 30 February into 2 March.
  if (Number.isNaN(value) || !new Date(`${day}T00:00Z`).toISOString().startsWith(day)) {
    throw new Refusal(`${shown(text)} is not a date in the calendar.`);
  }
  return value;
}

function continues(soFar: string, next: string): boolean {
  const joined = `${soFar} ${next}`;
  // Taken in so that it is refused, rather than left behind with the time misread.
  if (ISO.test(soFar) && /^(\d{1,2}([:.]\d\d)?)?([ap]m|cest|cet|[ecmp][sd]t|gmt|bst)$/i.test(next)) return true;
  return (
    DURATION.test(joined.replace(/ ago$/i, "")) ||
    ISO.test(joined) ||
    (/^in$/i.test(soFar) && /^\d/.test(next)) ||
    DURATION.test(joined.replace(/^in /i, ""))
  );
}

/** Milliseconds, more than zero. */
export const duration: ValueType<number> = {
  label: "DURATION",
  continues,
  parse(text) {
    const ms = durationOf(text);
    if (!ms) throw new Refusal(`${shown(text)} is not a duration. Write it like 30m, 24h or 2 weeks.`);
    return ms;
  },
};

function time(direction: 1 | -1): ValueType<number> {
  return {
    label: "TIME",
    continues,
    parse(text, now) {
      if (text.toLowerCase() === "now") return now;
      const ms = durationOf(text.replace(direction > 0 ? /^in /i : / ago$/i, ""));
      const value = ms === undefined ? dateOf(text) : now + direction * ms;
      if (value === undefined) {
        const cause = /^\d{1,2}[/.-]\d{1,2}[/.-]\d{1,4}/.test(text)
          ? "could be read in more than one way"
          : "is not a time";
        throw new Refusal(
          `${shown(text)} ${cause}. Write it as year-month-day in UTC (2026-04-03 17:30), or a duration (90d).`,
        );
      }
      if ((value - now) * direction < 0) {
        const [is, needed] = direction > 0 ? ["past", "future"] : ["future", "past"];
        throw new Refusal(
          `${shown(text)} is in the ${is}; this needs a time in the ${needed}. Times are UTC unless they have an offset.`,
        );
      }
      return value;
    },
  };
}

/** An ISO date, or a duration counted back from now. */
export const pastTime = time(-1);
/** An ISO date, or a duration counted on from now. */
export const futureTime = time(1);
