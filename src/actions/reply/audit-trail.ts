import type { AuditEntry } from "../../store/audit.js";
import type { Action, ChainHead } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";

/** Appends to an action's audit trail. The actor is the requester unless another is given. */
export function record(
  env: Pick<ReplyEnv, "store" | "now">,
  action: Action,
  event: string,
  entry: Partial<AuditEntry> = {},
): ChainHead {
  const { id, requester, command, server } = action;
  return env.store.audit.append({ at: env.now(), action: id, event, actor: requester, command, server, ...entry });
}
