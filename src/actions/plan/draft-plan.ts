import { ROLES, reaches } from "../../commands/kit/command.js";
import type { Invocation } from "../../commands/kit/invocation.js";
import { laterTime } from "../../commands/kit/invocation.js";
import { NothingToDo } from "../../commands/kit/nothing-to-do.js";
import type { PlannedTarget, Proposal, Skipped } from "../../commands/kit/proposal.js";
import { roomTitle } from "../../commands/kit/replies/room-names.js";
import { sampleOf } from "../../commands/kit/replies/sample.js";
import { namesItsTargets } from "../../commands/reading/one-at-a-time.js";
import { MAX_TARGETS, tooManyTargets } from "../../language/files/table.js";
import { RoleTooLow } from "../../language/refusal.js";
import { type Doc, items, quoted } from "../../render/doc.js";
import { labelledGroups } from "../../render/labelled-groups.js";
import { count, number } from "../../render/units.js";
import type { Action, Plan, Role } from "../../store/records.js";
import type { PlanEnv } from "../env.js";
import type { Guarded } from "../rules/guards.js";
import { ownWaysTo } from "../rules/several-at-once.js";
import { verbAlone } from "../rules/verb-alone.js";
import { lostEnds } from "./lost-ends.js";

function skippedLines(skipped: readonly Skipped[]): string[] {
  return labelledGroups(skipped.map(({ id, title, why }) => ({ label: why, name: title ?? id })));
}

function sampleLine({ kind, id, name }: Guarded["targets"][number]): string {
  if (!name || id.startsWith(`@${name}:`)) return id;
  return kind === "room" ? `${quoted(name, 30)} · ${id}` : `${id} ${quoted(name, 30)}`;
}

/** Under other lines the sample has a heading, or it would read as more of what they list. */
function bulkDetails({ targets, skipped }: Guarded, { namesTargets, noun = "target" }: Proposal, above: Doc): Doc {
  const heading = `${noun.charAt(0).toUpperCase()}${noun.slice(1)}s:`;
  return [
    !namesTargets && above.some(Boolean) && heading,
    !namesTargets && sampleOf(targets, sampleLine, { where: ", in the attached list" }),
    skipped.length > 0 && `Skipped ${number(skipped.length)}:`,
    items(skippedLines(skipped)),
  ];
}

const SEVERAL = "Changing several at once";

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
    if (proposal.noun && !command.moderatorBulk) return raised(SEVERAL);
    if (proposal.destructive) return raised(`${verbAlone(proposal)}, given so,`);
  }
  const role = asked && reaches(asked, command.role) ? asked : command.role;
  if (env.policy.roleFor({ role, count: guarded.targets.length }) === role) return { role, because: "This" };
  return raised(`A plan for more than ${count(env.policy.settings.limits.moderatorTargets ?? 0, "target")}`);
}

class NothingWithinRole extends NothingToDo {
  override readonly wantsRole = true;
}

function nothingToDo({ noun, object }: Proposal, { skipped }: Guarded): NothingToDo {
  const [first] = skipped;
  if (!first) return new NothingToDo(`Nothing to do. No ${noun ?? "target"} matches.`);
  if (!noun && first.confirmedOn) return new NothingToDo(`Nothing to do for ${object ?? first.id}: ${first.why}.`);
  const causes = `All were skipped (${skippedLines(skipped).join("; ")}).`;
  if (skipped.some(({ wantsRole }) => wantsRole)) return new NothingWithinRole(`Nothing was done. ${causes}`);
  return new NothingToDo(`Nothing to do. ${causes}`);
}

function fingerprintsOf({ servers }: PlanEnv, { targets }: Guarded): Plan["servers"] {
  const slugs = new Set(targets.map(({ server }) => server));
  return Object.fromEntries([...slugs].map((slug) => [slug, servers.get(slug).fingerprint]));
}

/** What the prompt and the result call the targets. */
function objectOf(
  { noun, object }: Proposal,
  { targets }: Guarded,
  first: PlannedTarget,
): Pick<Plan, "noun" | "object"> {
  if (noun === undefined && targets.length === 1) return { object: object ?? first.id };
  // By the time of the result, the room may be gone, and its name with it.
  if (targets.length === 1 && first.kind === "room" && first.name) return { noun, object: roomTitle(first) };
  return { noun: noun ?? "target", object: count(targets.length, noun ?? "target") };
}

/** The parts of a proposal that its plan keeps as they are. */
function keptOf({ verb, did, tail, warning, lift, governs, shared, undoes, approverRole }: Proposal) {
  return { verb, did, tail, warning, lift, governs, shared, undoes, approverRole };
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
  const { targets, cautions, clearance } = guarded;
  const [first] = targets;
  if (!first) throw nothingToDo(proposal, guarded);
  if (targets.length > MAX_TARGETS) throw tooManyTargets();

  const servers = fingerprintsOf(env, guarded);
  const { role, because } = roleFor(env, invocation, proposal, guarded);
  const barred = env.policy.barredOn(action.requester, { role, servers, governs: proposal.governs });
  if (barred) {
    const message = `${because} ${env.policy.shortfall(action.requester, role, barred)}`;
    const mayNameOne = command.role === "moderator" && !proposal.destructive && namesItsTargets(invocation);
    if (because !== SEVERAL || !mayNameOne) throw new RoleTooLow(message);
    throw new RoleTooLow(
      `${message} You may name one at a time.`,
      ownWaysTo(env, invocation, targets, action.requester),
    );
  }

  const { noun, object } = objectOf(proposal, guarded, first);
  const isBulk = noun !== undefined;
  const destructive = command.risk === "destructive" || Boolean(proposal.destructive) || isBulk || cautions.length > 0;
  const ownDetails = destructive || args.dryRun ? await proposal.details?.(targets) : undefined;
  const listed = isBulk ? bulkDetails(guarded, proposal, ownDetails ?? []) : [];
  const endless = (destructive || args.dryRun) && lostEnds(env, targets);
  return {
    version: 1,
    ...keptOf(proposal),
    noun,
    object,
    role,
    servers,
    destructive,
    clearance,
    count: targets.length,
    onlyServer: env.servers.enabled().length === 1,
    approvals: destructive ? env.policy.settings.approvals.required : 0,
    details: [...(ownDetails ?? []), ...listed, ...cautions, endless].filter(Boolean),
    after: proposal.after?.filter(Boolean),
    reason: args.reason || undefined,
    publicReason: proposal.publicReason ?? command.publicReason,
    privateReason: args.privateReason || undefined,
    runAt: args.every ? undefined : laterTime(args, action.createdAt),
    harmless: proposal.effect !== undefined,
  };
}
