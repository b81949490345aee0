/** Whom and what a plan may touch. It is judged when the plan is made, and again in `recheck.ts` when it runs. */
import { isLocal } from "../../commands/kit/lookup.js";
import type { PlannedTarget, Proposal, Skipped } from "../../commands/kit/proposal.js";
import { roomTitle } from "../../commands/kit/replies/room-names.js";
import { Refusal } from "../../language/refusal.js";
import type { Clearance, Subject } from "../../store/records.js";
import type { RulesEnv } from "../env.js";

export interface Guarded {
  targets: Proposal["targets"];
  skipped: Skipped[];
  /** Lines for the prompt. Any makes the plan destructive. */
  cautions: string[];
  /** It touches someone else whom only an admin may touch. */
  needsAdmin: boolean;
  clearance: Clearance;
}

export const STANDINGS = {
  operator: "an operator of Steward",
  protected: "a protected user",
  "server admin": "a server admin",
};
export type Standing = keyof typeof STANDINGS;

/** The refusal to give if the subject is something that Steward cannot work without. */
export function ownAsset(env: Pick<RulesEnv, "room" | "servers">, { kind, id }: Subject): string | undefined {
  if (kind === "room" && id === env.room.roomId) return `${id} is this admin room. Steward will not lock itself out.`;
  if (kind === "user" && (id === env.room.botId || env.servers.ownAccounts().includes(id))) {
    return `${id} is Steward's own account. Steward will not lock itself out.`;
  }
  return undefined;
}

/** The protection that the config gives a user. */
export function configuredStanding({ policy }: Pick<RulesEnv, "policy">, userId: string): Standing | undefined {
  if (policy.isOperator(userId)) return "operator";
  return policy.isProtected(userId) ? "protected" : undefined;
}

/** Those of these users who are active admins of a server that Steward runs. */
export async function serverAdminsAmong(
  { servers }: Pick<RulesEnv, "servers">,
  userIds: readonly string[],
): Promise<Set<string>> {
  const admins = new Set<string>();
  for (const server of servers.enabled()) {
    const local = [...new Set(userIds)].filter((id) => isLocal(id, server));
    if (local.length === 0 || !server.offers("accounts")) continue;
    for (const account of (await server.use("accounts").findMany(local)).values()) {
      if (account.admin && !account.deactivated) admins.add(account.id);
    }
  }
  return admins;
}

/** The user whose protection covers a subject. */
export const userOf = ({ kind, id, owner }: Subject & { owner?: string | undefined }): string | undefined =>
  kind === "user" ? id : owner;

async function serverAdminsIn(env: RulesEnv, { targets, touches = [], forAdmins }: Proposal): Promise<Set<string>> {
  if (forAdmins) return new Set();
  const unknown = [...targets.filter(({ serverAdmin }) => serverAdmin === undefined), ...touches];
  const admins = await serverAdminsAmong(
    env,
    unknown.flatMap((subject) => userOf(subject) ?? []),
  );
  for (const { id, serverAdmin } of targets) if (serverAdmin) admins.add(id);
  return admins;
}

type StandingOf = (userId: string) => Standing | undefined;

function whySkipped(env: RulesEnv, target: PlannedTarget, standingOf: StandingOf): string | undefined {
  if (ownAsset(env, target)) return target.kind === "room" ? "the admin room" : "the bot";
  const user = userOf(target);
  const standing = user && standingOf(user);
  return standing && target.owner ? `uploaded by ${STANDINGS[standing]}` : standing;
}

function skipProtected(env: RulesEnv, guarded: Guarded, standingOf: StandingOf): void {
  const kept: PlannedTarget[] = [];
  for (const target of guarded.targets) {
    const { id, kind, name } = target;
    const why = whySkipped(env, target, standingOf);
    if (why) guarded.skipped.push({ id, title: kind === "room" ? roomTitle({ id, name }) : undefined, why });
    else kept.push(target);
  }
  guarded.targets = kept;
}

/** Applies self-protection and that of others. A bulk plan skips what a single one is refused or warned about. */
export async function guard(env: RulesEnv, proposal: Proposal, requester: string): Promise<Guarded> {
  const { effect, noun, forAdmins, touches = [] } = proposal;
  const guarded: Guarded = {
    targets: proposal.targets,
    skipped: [...(proposal.skipped ?? [])],
    cautions: [],
    needsAdmin: false,
    clearance: { marked: [], touches, effect, forAdmins },
  };
  if (effect === "message") return guarded;

  const admins = await serverAdminsIn(env, proposal);
  const standingOf: StandingOf = (userId) =>
    configuredStanding(env, userId) ?? (admins.has(userId) ? "server admin" : undefined);
  if (noun) skipProtected(env, guarded, standingOf);
  for (const subject of noun ? touches : [...proposal.targets, ...touches]) {
    const refusal = effect === "cosmetic" ? undefined : ownAsset(env, subject);
    if (refusal) throw new Refusal(refusal);
    const user = userOf(subject);
    const standing = user && standingOf(user);
    if (!standing) continue;
    guarded.clearance.marked.push(user);
    if (user !== requester || env.policy.isProtected(requester)) {
      guarded.cautions.push(`❗ ${user} is ${STANDINGS[standing]}.`);
      guarded.needsAdmin = true;
    } else if (effect !== "cosmetic" && subject.kind === "user") {
      guarded.cautions.push(`❗ ${requester} is your own account, an operator of Steward.`);
    }
  }
  return { ...guarded, cautions: [...new Set(guarded.cautions)] };
}
