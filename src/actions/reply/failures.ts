import { randomBytes } from "node:crypto";
import { FAILED, MAX_OFFERED_LENGTH, typed } from "../../commands/kit/replies/wording.js";
import { type OwnWay, Refusal, RoleTooLow, Undecided } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import { ServerError, Unavailable } from "../../servers/errors.js";
import type { Action } from "../../store/records.js";
import type { Distrust } from "../../store/room/inbox.js";
import type { ReplyEnv } from "../env.js";

export const DISTRUST: Record<Distrust, string> = {
  "clear-text": "That was sent unencrypted in an encrypted room, so it does not count. Use a client that encrypts.",
  "wrong-sender": "That was encrypted by a device that is not the sender's, so it does not count.",
  "not-cross-signed":
    "That came from a device that you have not cross-signed, so it does not count. Verify this session, then send it again.",
};
export const STRANGER = "You are not an operator of this bot. An admin can add you under operators in its config.";

export interface Explanation {
  outcome: "refused" | "failed";
  message: string;
  /** A command to type instead. */
  instead?: string | undefined;
  /** Flags, any one of which would settle the refusal. */
  flags?: readonly string[];
  /** Commands to choose from, after `instead` or in its place. */
  choices?: readonly string[];
  /** The command is for someone with a higher role to send. */
  handOver?: boolean;
  /** What the requester can do without that role. */
  ownWays?: readonly OwnWay[];
}

/** Words a refusal, a server's error or a bug. A bug's details go to the log alone, under a reference. */
export function explain(env: Pick<ReplyEnv, "log">, actionId: number, error: unknown): Explanation {
  if (error instanceof Undecided) return { outcome: "refused", message: error.message, flags: error.flags };
  if (error instanceof RoleTooLow)
    return { outcome: "refused", message: error.message, handOver: true, ownWays: error.ownWays };
  if (error instanceof Refusal && error.wantsRole)
    return { outcome: "refused", message: error.message, handOver: true };
  if (error instanceof Refusal)
    return { outcome: "refused", message: error.message, instead: error.instead, choices: error.alternatives };
  if (error instanceof Unavailable) return { outcome: "refused", message: error.message };
  if (error instanceof ServerError)
    return { outcome: "failed", message: [error.message, error.fix].filter(Boolean).join(" ") };
  const ref = randomBytes(4).toString("hex");
  env.log.error({ err: error, action: actionId, ref }, "bug");
  return { outcome: "failed", message: `Steward hit a bug. Search its log for ${ref}, and please report it.` };
}

const ABOUT_PENDING = ["approve", "deny", "cancel"];

/** Every refusal ends with something to type. */
export function withNextStep(explanation: Explanation, { command, text, hidCommand }: Action): Explanation {
  if (explanation.outcome !== "refused" || explanation.instead !== undefined) return explanation;
  // The recorded text has lost its secrets, and a notice its line breaks.
  const isRepeatable = !hidCommand && !command.startsWith("notice ") && !text.includes("--column");
  if (explanation.flags && isRepeatable) {
    return { ...explanation, choices: explanation.flags.map((flag) => `${text} ${flag}`) };
  }
  if (explanation.handOver && isRepeatable && text.length <= MAX_OFFERED_LENGTH)
    return { ...explanation, instead: text };
  const instead = ABOUT_PENDING.includes(command) ? "pending" : `help ${command}`.trim();
  return { ...explanation, instead, handOver: false };
}

export function failureDoc({
  message,
  instead,
  choices = [],
  handOver,
  ownWays = [],
}: Omit<Explanation, "outcome">): Doc {
  const commands = instead === undefined ? choices : [instead, ...choices];
  const lead = handOver ? "Someone with that role can send " : "Try ";
  return [
    `${FAILED} ${message}`,
    ...ownWays.map((way) => [way.lead, typed(way.command)]),
    ...commands.map((command, i) => [i === 0 ? lead : "or ", typed(command)]),
  ];
}
