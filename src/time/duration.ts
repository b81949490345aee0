/** The one reader of durations, so that the config and chat agree on what each means. */
import parseDuration from "parse-duration";

export type DurationReading = { ms: number } | { problem: "not-a-duration" | "minutes-or-months" | "too-long" };

const MAX_LENGTH = 100;
const LONGEST_MS = 100 * 365.25 * 86_400_000;
const UNIT =
  /^(?:ms|[smhdwy]|mo|(?:millisec(?:ond)?|sec(?:ond)?|min(?:ute)?|hr|hour|day|wk|week|mth|month|yr|year)s?)$/i;
/** An amount, its unit, and what joins it to the next amount. */
const PART = /(\d{1,9}(?:\.\d+)?|[a-z]+\s)\s*([a-z]+)(?:$|,?\s+and\s+(?=.)|,\s*(?=.)|\s*)/giy;

const NUMBERS = "one two three four five six seven eight nine ten eleven twelve".split(" ");

/** Not a number for any other word. */
function amountOf(text: string): number {
  const word = text.trim().toLowerCase().replace(/^an?$/, "one");
  return NUMBERS.includes(word) ? NUMBERS.indexOf(word) + 1 : Number(/^[\d.]+$/.exec(word)?.[0]);
}

export const isAmountWord = (word: string): boolean => /^[a-z]/i.test(word) && amountOf(word) > 0;
export const isDurationUnit = (word: string): boolean => UNIT.test(word);

/** Reads `90d`, `1h 30m`, `a week` or `1 day and 2 hours`, whole or not at all. */
export function readDuration(typed: string): DurationReading {
  const text = typed.trim();
  const parts = text.length > MAX_LENGTH ? [] : [...text.matchAll(PART)];
  const isWhole = parts.length > 0 && parts.map(([part]) => part).join("") === text;
  if (!isWhole || !parts.every(([, amount = "", unit = ""]) => amountOf(amount) >= 0 && isDurationUnit(unit)))
    return { problem: "not-a-duration" };
  if (parts.some(([, , unit]) => unit === "M")) return { problem: "minutes-or-months" };
  let ms = 0;
  for (const [, amount = "", unit = ""] of parts)
    ms += amountOf(amount) * (parseDuration(`1${unit.toLowerCase()}`) ?? 0);
  return ms > LONGEST_MS ? { problem: "too-long" } : { ms: Math.round(ms) };
}
