import { createHash } from "node:crypto";
import type { Invocation } from "../../commands/kit/invocation.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import type { Proposal } from "../../commands/kit/proposal.js";
import { sentence } from "../../commands/kit/replies/wording.js";
import { Refusal } from "../../language/refusal.js";
import { count } from "../../render/units.js";
import { maskSecrets } from "../../servers/calls/masking.js";
import type { Action, Plan } from "../../store/records.js";
import { proceed } from "../approve/approvals.js";
import type { PlanEnv } from "../env.js";
import { planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { finish } from "../reply/final-reply.js";
import { say } from "../reply/messages.js";
import { planDoc, postPrompt } from "../reply/prompt.js";
import { type Guarded, guard } from "../rules/guards.js";
import { whyRunMustAsk } from "../rules/routines.js";
import { takeSecrets } from "../rules/step-secrets.js";
import { draft } from "./draft-plan.js";
import { listFile, overflowFile } from "./plan-files.js";

function storeTargets(env: PlanEnv, action: Action, plan: Plan, { targets, skipped }: Guarded): void {
  const digest = createHash("sha256");
  for (const [seq, { server, kind, id, steps, lift, owner, undoes }] of targets.entries()) {
    const inputs: string[] = [];
    const work = takeSecrets({ steps, lift, owner, undoes }, inputs);
    env.store.targets.add({ actionId: action.id, seq, server, kind, id, work, secrets: { inputs, made: [] } });
    digest.update(`${server} ${id}\n`);
  }
  const { reason, privateReason, runAt, role, shared, count: total } = plan;
  const steps = maskSecrets(targets[0]?.steps);
  const detail = {
    title: sentence(plan.verb, plan),
    reason,
    privateReason,
    runAt,
    role,
    count: total,
    skipped: skipped.length,
    steps,
    shared,
    routine: action.routine ?? undefined,
    list: digest.digest("hex"),
  };
  record(env, action, "planned", { target: plan.noun ? null : targets[0]?.id, detail });
}

/**
 * No step will touch these targets, so the record is all that tells an undo that someone wants them to stay so. Where
 * the command has a plan, they count only once that has started.
 */
function recordConfirmations(env: PlanEnv, action: Action, { skipped }: Guarded): void {
  env.store.db.transaction(() => {
    for (const { id: target, why: note, confirmedOn: server } of skipped) {
      if (server)
        record(env, action, "target", { server, target, status: "skipped", detail: { note, confirms: true } });
    }
  });
}

function refuseBacklog(env: PlanEnv, requester: string): void {
  const limit = env.policy.settings.limits.pendingPlans;
  if (env.store.actions.inState("pending").filter((other) => other.requester === requester).length < limit) return;
  throw new Refusal(
    `You already have ${count(limit, "plan")} waiting for approval, which is the limit. Approve or deny some first.`,
    "pending",
  );
}

/** A routine's run needs no approval where the standing one covers it, and otherwise always does. */
async function asRoutineRun(env: PlanEnv, id: number, plan: Plan, proposal: Proposal, guarded: Guarded): Promise<Plan> {
  const routine = env.store.routines.get(id);
  if (!routine) throw new Error(`routine ${id} is missing`);
  const why = whyRunMustAsk(env, routine, plan, guarded.targets);
  if (!why) return { ...plan, approvals: 0 };
  const details = plan.destructive ? plan.details : ((await proposal.details?.(guarded.targets)) ?? []);
  const approvals = env.policy.settings.approvals.required;
  return { ...plan, approvals, details: [...details, routine.terms.standing && why].filter(Boolean) };
}

/** Guards a proposal and freezes it as a plan. From here on, nothing that it names is looked up again. */
export async function freeze(
  env: PlanEnv,
  received: Action,
  invocation: Invocation,
  proposal: Proposal,
): Promise<void> {
  const { store, policy } = env;
  const guarded = await guard(env, proposal, received.requester);
  const confirms = !invocation.args.dryRun && received.routine === null;
  const drafted = await draft(env, received, invocation, proposal, guarded).catch((error: unknown) => {
    if (confirms && error instanceof NothingToDo) recordConfirmations(env, received, guarded);
    throw error;
  });
  const plan =
    received.routine === null ? drafted : await asRoutineRun(env, received.routine, drafted, proposal, guarded);
  const isShown = plan.approvals > 0 || invocation.args.dryRun;
  const file = isShown && plan.noun ? await listFile(env, received, plan.noun, guarded) : undefined;
  const overflow = isShown ? await overflowFile(env, { ...received, plan }) : undefined;
  plan.attachment = overflow?.name;
  const sendOverflow = (): void => {
    if (overflow) say(env, received, "progress", [`The whole plan for #${received.id}`], { file: overflow });
  };
  const server = Object.keys(plan.servers).join(", ");

  if (invocation.args.dryRun) {
    const doc = [
      ...planDoc({ ...received, plan }, "🔍"),
      plan.warning,
      `Dry run: nothing was changed.${plan.destructive ? " It would need approval." : ""}`,
    ];
    sendOverflow();
    finish(env, received.id, {
      outcome: "done",
      doc,
      file,
      note: "dry run",
      target: plan.noun ? undefined : guarded.targets[0]?.id,
    });
    return;
  }
  store.db.transaction(() => {
    // The command may have been redacted while it was being planned.
    if (store.actions.require(received.id).state !== "received") return;
    if (plan.approvals > 0) refuseBacklog(env, received.requester);
    const dueAt = env.now() + policy.settings.approvals.expiresAfter;
    const action = planned(store.actions.update(received.id, { plan, server, state: "pending", dueAt }));
    storeTargets(env, action, plan, guarded);
    if (confirms) recordConfirmations(env, action, guarded);
    store.actions.keepRequest(action.id, null);
    if (plan.approvals === 0) return proceed(env, action);

    sendOverflow();
    postPrompt(env, action, { mention: action.eventId === null });
    if (file) say(env, action, "progress", [`The full list for #${action.id}`], { file });
    env.wake();
  });
}
