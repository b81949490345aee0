import { elsewhere } from "../../../commands/kit/replies/server-flag.js";
import { markOf, sentence, titleOf, typed, where } from "../../../commands/kit/replies/wording.js";
import { type Doc, facts, items, strong } from "../../../render/doc.js";
import { count, number } from "../../../render/units.js";
import type { Outcome } from "../../../store/records.js";
import type { RunEnv } from "../../env.js";
import type { Planned } from "../../planned.js";
import { approvedBy } from "../../reply/prompt.js";

import { remarksOn, type Summary } from "./run-summary.js";

const SHOWN_REMARKS = 4;

/** The server goes without saying only where a command would need no flag for it. */
const onServer = (env: RunEnv, { plan }: Planned): string =>
  Object.keys(plan.servers).some((slug) => elsewhere(env, { slug })) ? where(plan) : "";

function singleDoc(env: RunEnv, action: Planned, outcome: Outcome, { first, unchanged }: Summary): Doc {
  const { id, plan, stoppedBy } = action;
  const lead = [`${markOf(outcome)} `, strong(`#${id}`)];
  const checkpoints = first?.checkpoints ?? [];
  const notes = checkpoints.flatMap(({ note }) => note ?? []);
  const said: Doc = [
    notes.length > 1 ? items(notes) : notes[0],
    ...(first ? remarksOn(first) : []).map((remark) => `ℹ️ ${remark}`),
    first?.note ?? undefined,
    ...checkpoints.flatMap(({ show = [] }) => show as Doc),
  ];
  if (outcome === "done" || outcome === "partial") {
    const tail = checkpoints[0]?.permanent ? undefined : plan.tail;
    const head = ` ${sentence(plan.did, { ...plan, tail })}${onServer(env, action)}${outcome === "partial" ? ", but not fully" : ""}. ${approvedBy(env, action)}`;
    return [
      [...lead, head.trimEnd()],
      outcome === "done" && unchanged && !plan.lift && "Nothing changed: it already was so.",
      ...said,
    ];
  }
  const verdicts: Partial<Record<Outcome, string>> = {
    unknown: "outcome unknown",
    cancelled: `stopped by ${stoppedBy}`,
    refused: "not run",
  };
  return [[...lead, ` ${titleOf(action)}${onServer(env, action)}: ${verdicts[outcome] ?? "failed"}.`], ...said];
}

/** `ℹ️ @a:example.com and 2 more: …`, the commonest first. */
function remarkLines({ id }: Planned, remarks: Summary["remarks"]): Doc {
  const sorted = [...remarks].sort(([, a], [, b]) => b.targets - a.targets);
  const rest = sorted.length - SHOWN_REMARKS;
  return [
    ...sorted.slice(0, SHOWN_REMARKS).map(([remark, { first, targets }]) => {
      const others = targets > 1 ? ` and ${number(targets - 1)} more` : "";
      return `ℹ️ ${first}${others}: ${remark}`;
    }),
    rest > 0 && [`${count(rest, "more remark")}: `, typed(`audit show ${id}`)],
  ];
}

/** `3 users` or `2 of 3 users`. The only one is named: a room by its plan, as its ID tells a person nothing. */
function targetsDone({ plan }: Planned, { tally: { done }, first }: Summary): string {
  if (done < plan.count) return `${number(done)} of ${count(plan.count, plan.noun ?? "target")}`;
  return plan.count === 1 && first && first.kind !== "room" ? first.id : plan.object;
}

function bulkDoc(env: RunEnv, action: Planned, outcome: Outcome, summary: Summary): Doc {
  const { tally, examples, leftAlone, remarks, totals, alreadySo } = summary;
  const { id, plan, stoppedBy } = action;
  const { partial, failed, unknown, skipped, waiting, cancelled } = tally;
  const object = targetsDone(action, summary);
  const others = {
    "done in part": partial,
    failed,
    unknown,
    "left alone": skipped,
    "not started": waiting + cancelled,
    // For a timed change, `EndTally` says so.
    "needed no change": plan.lift ? 0 : alreadySo,
  };
  return [
    [
      `${markOf(outcome)} `,
      strong(`#${id}`),
      ` ${sentence(plan.did, { ...plan, object })}${onServer(env, action)}. ${approvedBy(env, action)}`.trimEnd(),
    ],
    totals.line(),
    facts(
      outcome === "cancelled" && `Cancelled by ${stoppedBy}`,
      ...Object.entries(others).map(([name, n]) => n > 0 && `${number(n)} ${name}`),
    ),
    items([...examples, ...leftAlone]),
    skipped > leftAlone.length && ["All who were left alone: ", typed(`audit show ${id}`)],
    ...remarkLines(action, remarks),
  ];
}

/** What a run did, as the opening of its result. */
export const resultDoc = (env: RunEnv, action: Planned, outcome: Outcome, summary: Summary): Doc =>
  action.plan.noun ? bulkDoc(env, action, outcome, summary) : singleDoc(env, action, outcome, summary);
