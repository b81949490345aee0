import type { Outcome, Tally, Target } from "../../../store/records.js";
import type { RunEnv } from "../../env.js";
import type { Planned } from "../../planned.js";
import { undoStepsOf } from "../../rules/undo.js";
import { EndTally } from "./end-tally.js";
import { Totals } from "./totals.js";

export interface Summary {
  tally: Tally;
  first: Target | undefined;
  /** A few of the targets that did not end well. */
  examples: string[];
  /** A few of those that were passed over, each with the cause. */
  leftAlone: string[];
  /** The targets that each remark was made of. */
  remarks: Map<string, { first: string; targets: number }>;
  secrets: { id: string; label: string; value: string }[];
  undoable: boolean;
  unchanged: boolean;
  /** How many targets that are done needed no change. */
  alreadySo: number;
  ends: EndTally;
  totals: Totals;
}

const SHOWN_EXAMPLES = 3;

export const remarksOn = ({ checkpoints }: Target): string[] => [
  ...new Set(checkpoints.flatMap(({ remark }) => remark ?? [])),
];

export function summarize(env: RunEnv, action: Planned): Summary {
  const tally = env.store.targets.tally(action.id);
  const summary: Summary = {
    tally,
    first: undefined,
    examples: [],
    leftAlone: [],
    remarks: new Map(),
    secrets: [],
    undoable: false,
    unchanged: true,
    alreadySo: 0,
    ends: new EndTally(action),
    totals: new Totals(),
  };
  for (const target of env.store.targets.of(action.id)) {
    const { id, state, note, secrets } = target;
    summary.first ??= target;
    const examples = state === "skipped" ? summary.leftAlone : summary.examples;
    if (note && examples.length < SHOWN_EXAMPLES) examples.push(`${id}: ${note}`);
    for (const remark of remarksOn(target)) {
      const known = summary.remarks.get(remark);
      summary.remarks.set(remark, { first: known?.first ?? id, targets: (known?.targets ?? 0) + 1 });
    }
    summary.secrets.push(...secrets.made.map((secret) => ({ id, ...secret })));
    summary.ends.add(target);
    summary.totals.add(target);
    const inverse = undoStepsOf(target);
    summary.undoable ||= Boolean(inverse?.length);
    const isUnchanged = inverse?.length === 0 && !target.work.undoes?.end;
    summary.unchanged &&= isUnchanged;
    if (isUnchanged && state === "done" && target.work.steps.length > 0) summary.alreadySo++;
  }
  return summary;
}

export function outcomeOf({ plan, stoppedBy }: Planned, { done, partial, failed, unknown, skipped }: Tally): Outcome {
  if (skipped === plan.count) return "refused";
  if (done + skipped === plan.count) return "done";
  if (stoppedBy && (plan.noun || failed + unknown === 0)) return "cancelled";
  if (done + partial > 0) return "partial";
  return unknown > 0 ? "unknown" : "failed";
}
