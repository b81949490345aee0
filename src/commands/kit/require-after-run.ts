import { Refusal } from "../../language/refusal.js";
import type { Deadline } from "../../language/time/times.js";
import { date } from "../../render/units.js";
import type { Context } from "./context.js";
import { laterTime } from "./invocation.js";

/** Refuses an end that would have passed by the time that a scheduled change runs. */
export function requireAfterRun({ args, now }: Context<object>, end: Deadline | null | undefined): void {
  const runAt = laterTime(args, now);
  if (runAt === undefined || !end || !("at" in end) || end.at > runAt) return;
  throw new Refusal(
    `It would end at ${date(end.at)}, before it runs at ${date(runAt)}. Give a later end, or a duration.`,
  );
}
