import { Refusal, shown } from "../../language/refusal.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import type { Context } from "../kit/context.js";
import type { PlannedTarget, Proposal } from "../kit/proposal.js";
import { refuseUnreachable, requireToken } from "./lookup.js";
import { describeToken } from "./wording.js";

type TokenChange = Pick<Proposal, "object" | "targets" | "details">;

export function onToken(server: Server, name: string, step: Step): TokenChange {
  const target: PlannedTarget = { kind: "other", id: name, server: server.slug, steps: [step] };
  return { object: `registration token ${name}`, targets: [target] };
}

/** Refuses unless the token is there, and the server can change it. */
export async function onExistingToken(
  { server, now }: Context<unknown>,
  name: string,
  step: Step,
): Promise<TokenChange> {
  const found = await requireToken(server, name);
  if (found.revoked) throw new Refusal(`The token ${shown(name)} is revoked, and cannot be deleted or used again.`);
  refuseUnreachable(name);
  return { ...onToken(server, name, step), details: () => [`Now: ${describeToken(found, now)}`] };
}
