import { undoTap } from "../../../commands/kit/replies/next-steps.js";
import { typed } from "../../../commands/kit/replies/wording.js";
import type { Doc } from "../../../render/doc.js";
import { exportRows, MIME_TYPES } from "../../../render/export.js";
import type { RunEnv } from "../../env.js";
import { followUp } from "../../plan/request.js";
import type { Planned } from "../../planned.js";
import { isUnasked } from "../../planned.js";
import { crossingPlans } from "../../reply/crossing-plans.js";
import { finish } from "../../reply/final-reply.js";
import { type Attachment, say } from "../../reply/messages.js";
import { targetColumn } from "../../reply/prompt.js";
import { resultDoc } from "./result-doc.js";
import { outcomeOf, summarize } from "./run-summary.js";
import { pointToSecrets, sendSecrets } from "./send-secrets.js";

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

function aboutLeftovers({ vocabulary }: RunEnv, { command }: Planned): string {
  const params = Object.values(vocabulary.find(command.split(" "))?.command.params ?? {});
  const takesList = params.some(({ shape, many, required }) => shape === "argument" && many && !required);
  return `Those not done are in the file.${takesList ? " Reply to it with the command to try them again." : ""}`;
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
    const account = resultDoc(env, action, outcome, summary);
    // Some clients cut a file's caption to one line.
    if (file) say(env, action, "progress", account, { mention: true });
    const doc: Doc = [
      ...account,
      ...powerKept,
      pointToSecrets(action, summary.secrets),
      ...(tally.done + tally.partial > 0 ? ((plan.after ?? []) as Doc) : []),
      ...summary.ends.lines(env),
      ...crossingPlans(env, action),
      undo && ["To undo: ", typed(undo.command), env.policy.settings.approvals.byReaction && ` or ${undo.key}`],
      file && aboutLeftovers(env, action),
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
    sendSecrets(env, action, summary.secrets);
    if (retry) followUp(env, action, retry);
  });
}
