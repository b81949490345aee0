import { formatTime, zoneLabelAt } from "../time/zone.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const YEAR = 365.25 * DAY;
const MONTH = YEAR / 12;

const SPANS: readonly (readonly [name: string, ms: number])[] = [
  ["year", YEAR],
  ["month", MONTH],
  ["day", DAY],
  ["hour", HOUR],
  ["min", MINUTE],
];

export function number(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** `1 room`, `1,204 rooms`. */
export function count(value: number, singular: string, plural = `${singular}s`): string {
  return `${number(value)} ${value === 1 ? singular : plural}`;
}

/** `a, b, c and 12 more` */
export function few(words: readonly string[], shown = 5): string {
  return words.slice(0, shown).join(", ") + (words.length > shown ? ` and ${number(words.length - shown)} more` : "");
}

/** A length of time in the largest unit that loses little: `10 min`, `36 hours`, `3 days`. */
export function span(ms: number): string {
  for (const [name, size] of SPANS) {
    const value = ms / size;
    const whole = Math.round(value);
    if (value >= 3 || (whole >= 1 && Math.abs(value - whole) < 0.02)) {
      return name === "min" ? `${whole} min` : count(whole, name);
    }
  }
  return `${Math.round(ms / 1000)} s`;
}

/** Time that has passed, as a person would round it: `3 min`, `5 hours`, `3 years`. */
export function age(ms: number): string {
  const inUnits = (size: number): number => Math.round(ms / size);
  if (inUnits(1000) < 60) return `${Math.max(0, inUnits(1000))} s`;
  if (inUnits(MINUTE) < 60) return `${inUnits(MINUTE)} min`;
  if (inUnits(HOUR) < 48 && inUnits(HOUR) !== 24) return count(inUnits(HOUR), "hour");
  if (inUnits(DAY) <= 90) return count(inUnits(DAY), "day");
  if (inUnits(MONTH) < 24 && inUnits(MONTH) !== 12) return count(inUnits(MONTH), "month");
  return count(inUnits(YEAR), "year");
}

/** `3 days ago`, `in 10 min`, `just now`. */
export function relative(time: number, now: number): string {
  if (time > now + 1000) return `in ${span(time - now)}`;
  return now - time < 5000 ? "just now" : `${age(now - time)} ago`;
}

/** In the configured zone: `2026-03-04 17:20 Europe/Berlin`. It can be typed back as it is. */
export function date(time: number): string {
  if (Number.isNaN(new Date(time).getTime())) return "an invalid date";
  return `${formatTime(time, "yyyy-MM-dd HH:mm")} ${zoneLabelAt(time)}`;
}

/** A time as it was resolved, for checking: `2026-03-04 17:20 UTC (3 days ago)`. */
export function moment(time: number, now: number): string {
  return `${date(time)} (${relative(time, now)})`;
}

/** `512 B`, `1.5 MB`, in powers of 1,000. */
export function size(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  let value = bytes;
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000;
  return `${unit > 0 && value < 10 ? Number(value.toFixed(1)) : Math.round(value)} ${units[unit]}`;
}

export function bar(value: number, max: number, width = 10): string {
  const share = max > 0 ? Math.min(1, Math.max(0, value / max)) : 0;
  const filled = share > 0 ? Math.max(1, Math.floor(share * width)) : 0;
  return "█".repeat(filled) + "░".repeat(width - filled);
}
