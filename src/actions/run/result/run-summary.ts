import { undoTap } from "../../../commands/kit/replies/next-steps.js";
import { markOf, sentence, titleOf, typed, where } from "../../../commands/kit/replies/wording.js";
import { type Doc, facts, items, pre, strong } from "../../../render/doc.js";
import { csvHeader, csvLine, exportRows, MIME_TYPES } from "../../../render/export.js";
import { render } from "../../../render/text.js";
import { count, number } from "../../../render/units.js";
import { MAIN } from "../../../servers/fleet/registry.js";
import type { Outcome, Tally, Target } from "../../../store/records.js";
import type { RunEnv } from "../../env.js";
import { followUp } from "../../plan/request.js";
import type { Planned } from "../../planned.js";
import { isUnasked } from "../../planned.js";
import { crossingPlans } from "../../reply/crossing-plans.js";
import { finish } from "../../reply/final-reply.js";
import { type Attachment, laneOf, messageFor, say, tagOf } from "../../reply/messages.js";
import { approvedBy, targetColumn } from "../../reply/prompt.js";
import { undoStepsOf } from "../../rules/undo.js";
import { EndTally } from "./end-tally.js";
import { Totals } from "./totals.js";

interface Summary {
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
const SHOWN_REMARKS = 4;

export const remarksOn = ({ checkpoints }: Target): string[] => [
  ...new Set(checkpoints.flatMap(({ remark }) => remark ?? [])),
];

function summarize(env: RunEnv, action: Planned): Summary {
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

function outcomeOf({ plan, stoppedBy }: Planned, { done, partial, failed, unknown, skipped }: Tally): Outcome {
  if (skipped === plan.count) return "refused";
  if (done + skipped === plan.count) return "done";
  if (stoppedBy && (plan.noun || failed + unknown === 0)) return "cancelled";
  if (done + partial > 0) return "partial";
  return unknown > 0 ? "unknown" : "failed";
}

const elsewhere = ({ plan }: Planned): string => (where(plan) === ` on ${MAIN}` ? "" : where(plan));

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
    const head = ` ${sentence(plan.did, { ...plan, tail })}${elsewhere(action)}${outcome === "partial" ? ", but not fully" : ""}. ${approvedBy(env, action)}`;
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
  return [[...lead, ` ${titleOf(action)}${elsewhere(action)}: ${verdicts[outcome] ?? "failed"}.`], ...said];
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

function bulkDoc(
  env: RunEnv,
  action: Planned,
  outcome: Outcome,
  { tally, examples, leftAlone, remarks, totals, alreadySo }: Summary,
): Doc {
  const { id, plan, stoppedBy } = action;
  const { done, partial, failed, unknown, skipped, waiting, cancelled } = tally;
  const object = done === plan.count ? plan.object : `${number(done)} of ${plan.object}`;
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
      ` ${sentence(plan.did, { ...plan, object })}${elsewhere(action)}. ${approvedBy(env, action)}`.trimEnd(),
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

async function leftoversFile(env: RunEnv, { id, plan }: Planned): Promise<Attachment> {
  function* rows(): Generator<(string | null)[]> {
    for (const { id: target, server, state, note } of env.store.targets.of(id)) {
      if (state !== "done" && state !== "skipped")
        yield [target, server, state === "waiting" || state === "cancelled" ? "not started" : state, note];
    }
  }
  const columns = [targetColumn(plan.noun), "server", "outcome", "error"];
  const spooled = await env.store.spool.write(exportRows("csv", columns, rows()));
  return { spooled, name: `failures-${id}.csv`, mimeType: MIME_TYPES.csv };
}

/** Queues the secrets for the requester alone, and returns the line that says so. */
function sendSecrets(env: RunEnv, action: Planned, secrets: Summary["secrets"]): string | undefined {
  const [first] = secrets;
  if (!first) return undefined;
  const { id, requester, plan } = action;
  const what = plan.noun ? count(secrets.length, first.label) : `the ${first.label}`;
  const lines = secrets.map((secret) => csvLine([secret.id, secret.value]));
  const file = {
    name: `secrets-${id}.csv`,
    mimeType: MIME_TYPES.csv,
    content: csvHeader(["user_id", first.label.replaceAll(" ", "_")]) + lines.join(""),
  };
  const doc = plan.noun
    ? [`#${id}: ${what}.`]
    : secrets.flatMap((secret) => [`#${id}: the ${secret.label} for ${secret.id}`, pre(secret.value)]);
  const failure = `⚠️ #${id}: ${what} could not be sent to you privately, and nothing was kept. Mend the cause, then make a new one.`;
  env.store.outbox.add(laneOf(action), {
    type: "secret",
    userId: requester,
    text: render([...doc, "Delete this message when you have passed it on."]),
    ...(plan.noun && { file }),
    tag: tagOf(action, "progress"),
    onFailure: messageFor(action, "progress", [failure], { mention: true }),
  });
  return `Look for ${what} in a direct message from me.`;
}

function takesList({ vocabulary }: RunEnv, { command }: Planned): boolean {
  const params = Object.values(vocabulary.find(command.split(" "))?.command.params ?? {});
  return params.some(({ shape, many, required }) => shape === "argument" && many && !required);
}

/** Sums up a run in its final reply, and sets off what follows from it. */
export async function conclude(env: RunEnv, action: Planned, powerKept: Doc): Promise<void> {
  const { id, plan } = action;
  const summary = summarize(env, action);
  const { tally, first } = summary;
  const ofTargets = outcomeOf(action, tally);
  const outcome = ofTargets === "done" && powerKept.length > 0 ? "partial" : ofTargets;
  const file = plan.noun && tally.done + tally.skipped < plan.count ? await leftoversFile(env, action) : undefined;
  const retry = plan.noun ? undefined : first?.checkpoints.find(({ retry }) => retry)?.retry;
  const undo = summary.undoable && !plan.lifts ? undoTap(id) : undefined;

  if (isUnasked(action) && outcome === "done" && !plan.noun && first?.checkpoints.every(({ idle }) => idle)) {
    return void finish(env, id, { outcome, note: "Nothing to do." });
  }

  env.store.db.transaction(() => {
    const account = (plan.noun ? bulkDoc : singleDoc)(env, action, outcome, summary);
    // Some clients cut a file's caption to one line.
    if (file) say(env, action, "progress", account, { mention: true });
    const doc: Doc = [
      ...account,
      ...powerKept,
      sendSecrets(env, action, summary.secrets),
      ...(tally.done + tally.partial > 0 ? ((plan.after ?? []) as Doc) : []),
      ...summary.ends.lines(env),
      ...crossingPlans(env, action),
      undo && ["To undo: ", typed(undo.command), env.policy.settings.approvals.byReaction && ` or ${undo.key}`],
      file &&
        `Those not done are in the file.${takesList(env, action) ? " Reply to it with the command to try them again." : ""}`,
      retry && "A prompt to try another way follows.",
    ];
    if (plan.noun) env.store.actions.update(id, { isJob: true });
    finish(env, id, {
      outcome,
      doc,
      file,
      taps: undo ? [undo] : [],
      note: plan.noun ? undefined : (first?.note ?? undefined),
      detail: plan.noun ? { tally } : undefined,
    });
    if (retry) followUp(env, action, retry);
  });
}
