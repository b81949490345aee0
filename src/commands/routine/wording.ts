import { exactSpan } from "../../render/exact.js";
import { count } from "../../render/units.js";
import type { RoutineTerms } from "../../store/records.js";
import type { Schedule } from "../../time/schedule.js";
import { zoneName } from "../../time/zone.js";

const WEEKDAYS = ["day", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** `every 12 hours`, `every Sunday at 03:00 UTC`. */
export function describeSchedule(schedule: Schedule): string {
  if ("everyMs" in schedule) return `every ${exactSpan(schedule.everyMs).replace(/^1 (?=\D+$)/, "")}`;
  const time = [schedule.hour, schedule.minute].map((part) => String(part).padStart(2, "0")).join(":");
  return `every ${WEEKDAYS[schedule.weekday ?? 0]} at ${time} ${zoneName()}`;
}

/** What its runs do without being asked. */
export function describeLeeway({ changes, standing }: RoutineTerms): string {
  if (!changes) return "It only reads, and posts its answer here.";
  if (!standing) return "Nothing runs unasked: each run posts its own prompt.";
  if (standing.uncounted) return "❗ Runs unasked, and deletes all that match, however many.";
  return `❗ Runs unasked, for up to ${count(standing.maxTargets, "target")} each time. A larger run asks first.`;
}
