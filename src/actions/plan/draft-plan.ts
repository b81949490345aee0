import { ROLES, reaches } from "../../commands/kit/command.js";
import { laterTime } from "../../commands/kit/invocation.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import type { Proposal, Skipped } from "../../commands/kit/proposal.js";
import type { Invocation } from "../../commands/reading/interpret.js";
import { MAX_TARGETS, tooManyTargets } from "../../language/files/table.js";
import { RoleTooLow } from "../../language/refusal.js";
import { type Doc, items, quoted } from "../../render/doc.js";
import { labelledGroups } from "../../render/labelled-groups.js";
import { count, number } from "../../render/units.js";
import type { Action, Plan, Role } from "../../store/records.js";
import type { PlanEnv } from "../env.js";
import type { Guarded } from "../rules/guards.js";

const SAMPLE = 5;

function skippedLines(skipped: readonly Skipped[]): string[] {
  return labelledGroups(skipped.map(({ id, title, why }) => ({ label: why, name: title ?? id })));
}

function sampleLine({ kind, id, name }: Guarded["targets"][number]): string {
  if (!name || id.startsWith(`@${name}:`)) return id;
  return kind === "room" ? `${quoted(name, 30)} · ${id}` : `${id} ${quoted(name, 30)}`;
}

function bulkDetails({ targets, skipped }: Guarded, { namesTargets }: Proposal): Doc {
  const rest = targets.length - SAMPLE;
  const sample = targets.slice(0, SAMPLE).map(sampleLine);
  return [
    !namesTargets && items([...sample, rest > 0 && `and ${number(rest)} more, in the attached list`]),
    skipped.length > 0 && `Skipped ${number(skipped.length)}:`,
    items(skippedLines(skipped)),
  ];
}

/** The role that a plan needs, and the start of a sentence that says why. */
function roleFor(
  env: PlanEnv,
  { command }: Invocation,
  proposal: Proposal,
  guarded: Guarded,
): { role: Role; because: string } {
  const raised = (because: string): { role: Role; because: string } => ({ role: "admin", because });
  if (guarded.needsAdmin) return raised("Changing an operator, a server admin or a protected user");
  const asked = ROLES.findLast((one) => one === proposal.role || guarded.targets.some(({ role }) => role === one));
  if (command.risk === "write" && !asked) {
    if (proposal.noun && !command.moderatorBulk) return raised("Changing several at once");
    if (proposal.destructive) return raised(`${proposal.verb}, given so,`);
  }
  const role = asked && reaches(asked, command.role) ? asked : command.role;
  if (env.policy.roleFor({ role, count: guarded.targets.length }) === role) return { role, because: "This" };
  return raised(`A plan for more than ${count(env.policy.settings.limits.moderatorTargets ?? 0, "target")}`);
}

/** Turns a guarded proposal into a plan, or refuses it. */
export async function draft(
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
    const [only] = noun ? [] : skipped;
    if (only?.confirmedOn) throw new NothingToDo(`Nothing to do for ${proposal.object ?? only.id}: ${only.why}.`);
    const cause =
      skipped.length > 0
        ? `All were skipped (${skippedLines(skipped).join("; ")}).`
        : `No ${noun ?? "target"} matches.`;
    throw new NothingToDo(`Nothing to do. ${cause}`);
  }
  if (targets.length > MAX_TARGETS) throw tooManyTargets();
  const slugs = [...new Set(targets.map(({ server }) => server))];
  const servers = Object.fromEntries(slugs.map((slug) => [slug, env.servers.get(slug).fingerprint]));
  const { role, because } = roleFor(env, invocation, proposal, guarded);
  const barred = env.policy.barredOn(action.requester, { role, servers, governs });
  if (barred) throw new RoleTooLow(`${because} ${env.policy.shortfall(action.requester, role, barred)}`);

  const many = noun !== undefined || targets.length > 1;
  const destructive = command.risk === "destructive" || Boolean(proposal.destructive) || many || cautions.length > 0;
  const details = destructive || args.dryRun ? ((await proposal.details?.(targets)) ?? []) : [];
  return {
    version: 1,
    ...{ verb, did, tail, warning, lift, role, destructive, servers, governs, shared },
    noun: many ? (noun ?? "target") : undefined,
    object: many ? count(targets.length, noun ?? "target") : (proposal.object ?? first.id),
    count: targets.length,
    onlyServer: env.servers.enabled().length === 1,
    approvals: destructive ? env.policy.settings.approvals.required : 0,
    details: [...details, ...(many ? bulkDetails(guarded, proposal) : []), ...cautions].filter(Boolean),
    after: after?.filter(Boolean),
    reason: args.reason || undefined,
    publicReason: proposal.publicReason ?? command.publicReason,
    privateReason: args.privateReason || undefined,
    undoes: proposal.undoes,
    approverRole: proposal.approverRole,
    clearance: guarded.clearance,
    runAt: args.every ? undefined : laterTime(args, action.createdAt),
    harmless: proposal.effect !== undefined,
  };
}
