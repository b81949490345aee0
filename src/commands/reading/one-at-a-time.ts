import { userWord } from "../../language/ids.js";
import { type Invocation, paramsOf } from "../kit/invocation.js";
import type { PlannedTarget, Proposal } from "../kit/proposal.js";
import { kindNamedBy } from "../kit/referents.js";
import { roomWord } from "../moderation/rooms/room-word.js";

/** Undefined unless the targets were all that was typed: an offer must not lose a time or a value. */
function forOne(invocation: Invocation, listKey: string, { kind, id }: PlannedTarget): string | undefined {
  const { command, given } = invocation;
  const params = paramsOf(command);
  const list = params[listKey];
  const choosesTargets = (key: string): boolean => key === listKey || key === "server" || Boolean(params[key]?.selects);
  if (!list || kindNamedBy(list.type) !== kind || !given.every(choosesTargets)) return undefined;
  return `${command.name} ${kind === "user" ? userWord(id) : roomWord(id)}`;
}

/** For a plan that takes an admin only because it is a write to several targets. */
export function oneAtATime(proposal: Proposal, invocation: Invocation): Proposal["oneAtATime"] {
  const { risk, role, moderatorBulk, params } = invocation.command;
  if (risk !== "write" || role !== "moderator" || moderatorBulk || !proposal.noun) return undefined;
  if (proposal.destructive || proposal.role || proposal.targets.some((target) => target.role)) return undefined;
  const listKey = Object.keys(params).find((key) => params[key]?.shape === "argument" && params[key].many);
  return listKey === undefined ? undefined : { commandFor: (target) => forOne(invocation, listKey, target) };
}
