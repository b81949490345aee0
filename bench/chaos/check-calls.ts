import type { Command, History } from "./history.js";
import type { Finding } from "./violations.js";

const LATE_MS = 15_000;
/** Half of the five minutes between two calls about reports, as kills may hold the first one up. */
const LEAST_REST_MS = 150_000;

/** The final reply, if it came so late that it must ring. Commands that waited for the bot may share one call. */
function lateResultOf({ eventId, delayMs = 0, notBefore, needsApproval }: Command, history: History): string[] {
  const final = history.finals.find(({ command, kind }) => command === eventId && kind === "result");
  if (!final || needsApproval || delayMs <= LATE_MS) return [];
  const heard = history.audit.find(({ action, event }) => action === final.action && event === "requested");
  return heard && heard.at - (notBefore - delayMs) < LATE_MS ? [final.eventId] : [];
}

/** Every way in which the calls, and the reports that cause some of them, break a promise. */
export function* checkCalls(history: History): Generator<Finding> {
  const { calls, commands, promptsForOthers, reports } = history;
  const subjects = new Set<string>();
  for (const { about, line } of calls) {
    if (subjects.has(about ?? line)) yield ["call made twice", line];
    subjects.add(about ?? line);
  }
  for (const eventId of [...promptsForOthers, ...commands.flatMap((command) => lateResultOf(command, history))]) {
    if (!subjects.has(eventId)) yield ["call lost", `none about ${eventId}`];
  }
  const ofReports = calls.filter(({ line }) => line.includes("new report"));
  for (const [index, { at, line }] of ofReports.entries()) {
    const restMs = at - (ofReports[index - 1]?.at ?? -Infinity);
    if (restMs < LEAST_REST_MS) yield ["call made twice", `${line} It came ${restMs} ms after the last.`];
  }
  if (reports.wereNews && ofReports.length === 0) yield ["call lost", "none about a new report"];
  if (reports.told !== reports.filed) yield ["report lost or doubled", `${reports.told} told of ${reports.filed}`];
}
