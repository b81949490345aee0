import type { Context } from "../kit/context.js";
import type { Invocation } from "../kit/invocation.js";
import type { Proposal } from "../kit/proposal.js";
import { withCautions } from "./cautions.js";

/** What a command proposed, with what its declaration says of all its plans, and the cautions on what was typed. */
export function completeProposal(
  proposed: Proposal,
  invocation: Invocation,
  context: Pick<Context, "now" | "servers">,
): Proposal {
  const { effect, forAdmins } = invocation.command;
  const proposal = { ...proposed, effect: proposed.effect ?? effect, forAdmins: proposed.forAdmins ?? forAdmins };
  return withCautions(proposal, invocation, context);
}
