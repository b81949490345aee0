import { userWord } from "../../language/ids.js";
import { type Invocation, paramsOf } from "../kit/invocation.js";
import type { PlannedTarget } from "../kit/proposal.js";
import { kindNamedBy } from "../kit/referents.js";
import { roomWord } from "../moderation/rooms/room-word.js";

const listOfTargets = ({ command }: Invocation) =>
  Object.entries(command.params).find(([, param]) => param.shape === "argument" && param.many);

export const namesItsTargets = (invocation: Invocation): boolean => listOfTargets(invocation) !== undefined;

/** The command for one of its targets. Undefined unless they were all that was typed: an offer must not lose a value. */
export function commandForOne(invocation: Invocation, { kind, id }: PlannedTarget): string | undefined {
  const { command, given } = invocation;
  const params = paramsOf(command);
  const [listKey, list] = listOfTargets(invocation) ?? [];
  const choosesTargets = (key: string): boolean => key === listKey || key === "server" || Boolean(params[key]?.selects);
  if (!list || kindNamedBy(list.type) !== kind || !given.every(choosesTargets)) return undefined;
  return `${command.name} ${kind === "user" ? userWord(id) : roomWord(id)}`;
}
