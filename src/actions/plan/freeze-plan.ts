import { createHash } from "node:crypto";
import { reaches } from "../../commands/kit/command.js";
import type { Invocation } from "../../commands/kit/interpret.js";
import type { Proposal, Skipped } from "../../commands/kit/proposal.js";
import { sentence } from "../../commands/kit/wording.js";
import { Refusal } from "../../language/refusal.js";
import { MAX_TARGETS, tooManyTargets } from "../../language/table.js";
import { type Doc, items, quoted } from "../../render/doc.js";
import { exportRows, MIME_TYPES } from "../../render/export.js";
import { count, few, number } from "../../render/units.js";
import { maskSecrets } from "../../servers/masking.js";
import type { Action, Plan, Role } from "../../store/records.js";
import { proceed } from "../approve/approvals.js";
import type { PlanEnv } from "../env.js";
import { planned } from "../planned.js";
import { record } from "../reply/audit-trail.js";
import { finish } from "../reply/final-reply.js";
import { type Attachment, say, seed } from "../reply/messages.js";
import { planDoc, promptDoc, targetColumn } from "../reply/prompt.js";
import { type Guarded, guard } from "../rules/guards.js";
import { takeSecrets } from "../rules/step-secrets.js";

const SAMPLE = 5;

/** `2 unknown (@a:x, @b:x)`, one for each reason. */
function skippedLines(skipped: readonly Skipped[]): string[] {
  const byReason = new Map<string, string[]>();
  for (const { id, why } of skipped) byReason.get(why)?.push(id) ?? byReason.set(why, [id]);
  return [...byReason].map(([why, ids]) => `${why}: ${few(ids, 3)}`);
}

function bulkDetails({ targets, skipped }: Guarded): Doc {
  const rest = targets.length - SAMPLE;
  return [
    items([
      ...targets
        .slice(0, SAMPLE)
        .map(({ id, name }) => (name && !id.startsWith(`@${name}:`) ? `${id} ${quoted(name, 30)}` : id)),
      rest > 0 && `and ${number(rest)} more, in the attached list`,
    ]),
    skipped.length > 0 && `Skipped ${number(skipped.length)}:`,
    items(skippedLines(skipped)),
  ];
}

async function listFile(
  env: PlanEnv,
  action: Action,
  noun: string,
  { targets, skipped }: Guarded,
): Promise<Attachment> {
  function* rows(): Generator<string[]> {
    for (const { id, server } of targets) yield [id, server, "", ""];
    // In a column of their own, so that the file, given back as a list, names only those that were planned.
    for (const { id, why } of skipped) yield ["", "", id, why];
  }
  const columns = [targetColumn(noun), "server", "skipped", "why"];
  const spooled = await env.store.spool.write(exportRows("csv", columns, rows()));
  return { spooled, name: `plan-${action.id}.csv`, mimeType: MIME_TYPES.csv };
}

function roleFor({ command }: Invocation, proposal: Proposal, guarded: Guarded): { role: Role; because: string } {
  const raised = (because: string): { role: Role; because: string } => ({ role: "admin", because });
  if (guarded.needsAdmin) return raised("Changing an operator or a protected user");
  if (command.risk === "write" && proposal.noun && !proposal.role) return raised("Changing several at once");
  if (command.risk === "write" && proposal.destructive && !proposal.role) return raised(`${proposal.verb}, given so,`);
  return {
    role: proposal.role && reaches(proposal.role, command.role) ? proposal.role : command.role,
    because: "This",
  };
}

async function draft(
  env: PlanEnv,
  action: Action,
  invocation: Invocation,
  proposal: Proposal,
  guarded: Guarded,
): Promise<Plan> {
  const { command, args } = invocation;
  const { targets, skipped, cautions } = guarded;
  const { verb, did, tail, noun, warning, after, lift, governs, shared } = proposal;
  const [first] = targets;
  if (!first) {
    const cause =
      skipped.length > 0
        ? `All were skipped (${skippedLines(skipped).join("; ")}).`
        : `No ${noun ?? "target"} matches.`;
    throw new Refusal(`Nothing to do. ${cause}`);
  }
  if (targets.length > MAX_TARGETS) throw tooManyTargets();
  const slugs = [...new Set(targets.map(({ server }) => server))];
  const servers = Object.fromEntries(slugs.map((slug) => [slug, env.servers.get(slug).fingerprint]));
  const { role, because } = roleFor(invocation, proposal, guarded);
  const barred = env.policy.barredOn(action.requester, { role, servers, governs });
  if (barred) throw new Refusal(`${because} ${env.policy.shortfall(action.requester, role, barred)}`);

  const many = noun !== undefined || targets.length > 1;
  const destructive = command.risk === "destructive" || Boolean(proposal.destructive) || many || cautions.length > 0;
  const details = destructive || args.dryRun ? ((await proposal.details?.()) ?? []) : [];
  return {
    version: 1,
    ...{ verb, did, tail, warning, lift, role, destructive, servers, governs, shared },
    noun: many ? (noun ?? "target") : undefined,
    object: many ? count(targets.length, noun ?? "target") : (proposal.object ?? first.id),
    count: targets.length,
    approvals: destructive ? env.policy.settings.approvals.required : 0,
    details: [...details, ...(many ? bulkDetails(guarded) : []), ...cautions].filter(Boolean),
    after: after?.filter(Boolean),
    reason: args.reason || undefined,
    runAt: args.at ?? (args.in === undefined ? undefined : action.createdAt + args.in),
    harmless: proposal.effect !== undefined,
  };
}

function storeTargets(env: PlanEnv, action: Action, plan: Plan, { targets, skipped }: Guarded): void {
  const digest = createHash("sha256");
  for (const [seq, { server, kind, id, steps, lift }] of targets.entries()) {
    const inputs: string[] = [];
    const work = takeSecrets({ steps, lift }, inputs);
    env.store.targets.add({ actionId: action.id, seq, server, kind, id, work, secrets: { inputs, made: [] } });
    digest.update(`${server} ${id}\n`);
  }
  const { reason, runAt, role, shared, count: total } = plan;
  const steps = maskSecrets(targets[0]?.steps);
  const detail = {
    title: sentence(plan.verb, plan),
    reason,
    runAt,
    role,
    count: total,
    skipped: skipped.length,
    steps,
    shared,
    list: digest.digest("hex"),
  };
  record(env, action, "planned", { target: plan.noun ? null : targets[0]?.id, detail });
}

function refuseBacklog(env: PlanEnv, requester: string): void {
  const limit = env.policy.settings.limits.pendingPlans;
  if (env.store.actions.inState("pending").filter((other) => other.requester === requester).length < limit) return;
  throw new Refusal(
    `You already have ${count(limit, "plan")} waiting for approval, which is the limit. Approve or deny some first.`,
    "pending",
  );
}

/** Guards a proposal and freezes it as a plan. From here on, nothing that it names is looked up again. */
export async function freeze(
  env: PlanEnv,
  received: Action,
  invocation: Invocation,
  proposed: Proposal,
): Promise<void> {
  const { store, policy } = env;
  const proposal = { ...proposed, effect: proposed.effect ?? invocation.command.effect };
  const guarded = guard(env, proposal, received.requester);
  const plan = await draft(env, received, invocation, proposal, guarded);
  const file = plan.noun ? await listFile(env, received, plan.noun, guarded) : undefined;
  const server = Object.keys(plan.servers).join(", ");

  if (invocation.args.dryRun) {
    const doc = [
      ...planDoc({ ...received, plan }, "🔍"),
      plan.warning,
      `Dry run: nothing was changed.${plan.destructive ? " It would need approval." : ""}`,
    ];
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
    if (plan.destructive) refuseBacklog(env, received.requester);
    const dueAt = env.now() + policy.settings.approvals.expiresAfter;
    const action = planned(store.actions.update(received.id, { plan, server, state: "pending", dueAt }));
    storeTargets(env, action, plan, guarded);
    store.actions.keepRequest(action.id, null);
    if (!plan.destructive) return proceed(env, action);

    const messageId = say(env, action, "prompt", promptDoc(env, action), { mention: action.eventId === null });
    store.actions.update(action.id, { messageId });
    if (policy.settings.approvals.byReaction) seed(env, action, messageId, ["✅", "❌"]);
    if (file) say(env, action, "progress", [`The full list for #${action.id}`], { file });
    env.wake();
  });
}
