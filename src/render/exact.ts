/** Values that an operator gave, worded without rounding: a prompt states what will run. */
import { count, number, size } from "./units.js";

const DAY = 86_400_000;
const CALENDAR_UNITS = [
  ["year", 365.25 * DAY],
  ["month", 30.4375 * DAY],
] as const;
const CLOCK_UNITS = [
  ["day", DAY],
  ["hour", 3_600_000],
  ["min", 60_000],
  ["s", 1_000],
  ["ms", 1],
] as const;

const amount = (value: number, unit: string): string =>
  ["min", "s", "ms"].includes(unit) ? `${number(value)} ${unit}` : count(value, unit);

/** `83 hours`, `90 min`, `1 day 30 min`. */
export function exactSpan(ms: number): string {
  const whole = [...CALENDAR_UNITS, ...CLOCK_UNITS].find(([, length]) => ms % length === 0);
  if (whole && ms / whole[1] < 1_000) return amount(ms / whole[1], whole[0]);
  const parts: string[] = [];
  let rest = Math.round(ms);
  for (const [unit, length] of CLOCK_UNITS) {
    if (rest >= length) parts.push(amount(Math.floor(rest / length), unit));
    rest %= length;
  }
  return parts.join(" ");
}

/** `1.5 MB` where that is exact, else `1,048,576 bytes`. */
export function exactSize(bytes: number): string {
  const significant = String(bytes).replace(/0+$/, "");
  const shown = size(bytes).replace(/\D/g, "").replace(/0+$/, "");
  return significant === shown ? size(bytes) : count(bytes, "byte");
}
