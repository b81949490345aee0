import { readDuration } from "../../time/duration.js";
import type { Schedule } from "../../time/schedule.js";
import { zoneName } from "../../time/zone.js";
import type { ValueType } from "../params.js";
import { Refusal, shown } from "../refusal.js";
import { readTimePhrase } from "./time-phrase.js";
import { duration, futureTime } from "./times.js";

const SHORTEST_MS = 60_000;
const DAILY = /^(?:daily|day|night|nightly)\b/i;
const CRON = /^[\d*][\d*/,-]*(?: +\S+){4}$/;
const SEVERAL_DAYS = /^week(?:day|end)|^[a-z]+(?: ?[,/-] ?| and )(?:mon|tue|wed|thu|fri|sat|sun)/i;
const BARE_UNITS = new Map([
  ["minute", "1min"],
  ["hour", "1h"],
  ["hourly", "1h"],
  ["day", "1d"],
  ["daily", "1d"],
  ["week", "7d"],
  ["weekly", "7d"],
  ["month", "1mo"],
  ["monthly", "1mo"],
]);

function interval(text: string): Schedule {
  const everyMs = duration.parse(text, 0);
  if (everyMs < SHORTEST_MS) throw new Refusal("A routine runs at most once a minute.");
  return { everyMs };
}

function byTheClock(text: string): Schedule {
  if (CRON.test(text)) throw new Refusal('Cron lines are not read. Write it like 12h, "daily 03:00" or "sun 03:00".');
  if (SEVERAL_DAYS.test(text)) {
    throw new Refusal('A routine runs daily, or on one weekday. Make one for each day, like "mon 09:00".');
  }
  const { day, time, zone } = readTimePhrase(text.replace(DAILY, "").replace(/(?<=day)s\b/i, "")) ?? {};
  if (zone) throw new Refusal(`A routine goes by the config's timezone, ${zoneName()}. Leave the zone out.`);
  const isWeekly = day?.kind === "weekday" && !DAILY.test(text);
  if (isWeekly && !time) throw new Refusal(`${shown(text)} needs a time of day, like "${text} 03:00".`);
  if (!time || time.second || (day && !isWeekly)) {
    throw new Refusal(`${shown(text)} is not a schedule. Write it like 12h, 7d, "daily 03:00" or "sun 03:00".`);
  }
  const clock = { hour: time.hour, minute: time.minute };
  return isWeekly ? { ...clock, weekday: day.weekday } : clock;
}

export const schedule: ValueType<Schedule> = {
  label: "WHEN",
  continues: (soFar, ...ahead) => futureTime.continues?.(soFar.replace(DAILY, "today"), ...ahead) ?? false,
  parse(typed) {
    const text = BARE_UNITS.get(typed.toLowerCase()) ?? typed;
    const reading = readDuration(text);
    return "problem" in reading && reading.problem === "not-a-duration" ? byTheClock(text) : interval(text);
  },
};
