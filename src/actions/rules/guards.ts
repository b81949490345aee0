import type { Proposal, Skipped, Subject } from "../../commands/kit/proposal.js";
import { Refusal } from "../../language/refusal.js";
import type { RulesEnv } from "../env.js";

export interface Guarded {
  targets: Proposal["targets"];
  skipped: Skipped[];
  /** Lines for the prompt. Any makes the plan destructive. */
  cautions: string[];
  /** It touches someone else whom only an admin may touch. */
  needsAdmin: boolean;
}

/** The refusal to give if the subject is something that Steward cannot work without. */
export function ownAsset(env: RulesEnv, { kind, id }: Subject): string | undefined {
  if (kind === "room" && id === env.room.roomId) return `${id} is this admin room. Steward will not lock itself out.`;
  if (kind === "user" && (id === env.room.botId || env.servers.ownAccounts().includes(id))) {
    return `${id} is Steward's own account. Steward will not lock itself out.`;
  }
  return undefined;
}

/** Applies self-protection and `protectedUsers`. A bulk plan skips what a single one is refused or warned about. */
export function guard(env: RulesEnv, proposal: Proposal, requester: string): Guarded {
  const { policy } = env;
  const { effect, noun, touches = [] } = proposal;
  const guarded: Guarded = {
    targets: proposal.targets,
    skipped: [...(proposal.skipped ?? [])],
    cautions: [],
    needsAdmin: false,
  };
  if (effect === "message") return guarded;

  const standingOf = ({ kind, id }: Subject): "operator" | "protected" | undefined =>
    kind !== "user" ? undefined : policy.isOperator(id) ? "operator" : policy.isProtected(id) ? "protected" : undefined;
  if (noun) {
    guarded.targets = proposal.targets.filter((target) => {
      const why = ownAsset(env, target) ? (target.kind === "room" ? "the admin room" : "the bot") : standingOf(target);
      if (why) guarded.skipped.push({ id: target.id, why });
      return !why;
    });
  }
  for (const subject of noun ? touches : [...proposal.targets, ...touches]) {
    const refusal = effect === "cosmetic" ? undefined : ownAsset(env, subject);
    if (refusal) throw new Refusal(refusal);
    const standing = standingOf(subject);
    if (subject.id === requester && !policy.isProtected(requester)) {
      if (effect !== "cosmetic") guarded.cautions.push(`❗ ${requester} is your own account, an operator of Steward.`);
    } else if (standing) {
      guarded.cautions.push(
        `❗ ${subject.id} is ${standing === "operator" ? "an operator of Steward" : "a protected user"}.`,
      );
      guarded.needsAdmin = true;
    }
  }
  return { ...guarded, cautions: [...new Set(guarded.cautions)] };
}
