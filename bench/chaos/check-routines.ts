import type { AuditRow, History, Routine } from "./history.js";
import type { Finding } from "./violations.js";

interface Run {
  id: number | null;
  from: number;
  to: number;
}

function runsOf({ id }: Routine, audit: AuditRow[]): Run[] {
  const starts = audit.filter(({ event, detail }) => event === "requested" && JSON.parse(detail).routine === id);
  return starts.map(({ action, at }) => {
    const end = audit.find((row) => row.action === action && row.event === "finished");
    return { id: action, from: at, to: end?.at ?? Infinity };
  });
}

/** The time from which a run may change things. */
function allowedFrom({ asks, votes, approvedAt }: Routine, run: Run): number {
  const approval = asks ? votes.find((vote) => vote.run === run.id)?.at : approvedAt;
  return Math.max(run.from, approval ?? Infinity);
}

/** Every way in which a routine's runs break a promise. */
export function* checkRoutine(routine: Routine, { audit, changes }: History): Generator<Finding> {
  const { id, mark, firstAt, everyMs, applied, votes } = routine;
  const runs = runsOf(routine, audit);
  if (!routine.isKept) yield ["routine lost", `#${id} is gone`];
  if (runs.length === 0) yield ["routine lost", `#${id} never ran`];
  for (const [index, run] of runs.entries()) {
    const name = `run #${run.id} of #${id}`;
    if (run.from < firstAt + index * everyMs) yield ["routine run doubled", `${name} was not due`];
    if (run.from < (runs[index - 1]?.to ?? 0)) yield ["routine runs overlap", `${name} began before the last ended`];
  }
  for (const { at, method, url } of changes.filter(({ text }) => text.includes(mark))) {
    const isCovered = runs.some((run) => allowedFrom(routine, run) <= at && at <= run.to);
    if (!isCovered) yield ["change without approval", `routine #${id}: ${method} ${url}`];
  }
  if (routine.asks && applied !== votes.length) {
    const rule = applied > votes.length ? "routine run doubled" : "lost command";
    yield [rule, `#${id} took effect ${applied} times, for ${votes.length} approvals`];
  }
}
