import type { AuditEntry } from "../store/audit.js";
import type { Action, ChainHead } from "../store/records.js";
import type { Env } from "./env.js";

/** Appends to an action's audit trail. The actor is the requester unless another is given. */
export function record(env: Env, action: Action, event: string, entry: Partial<AuditEntry> = {}): ChainHead {
  const { id, requester, command, server } = action;
  return env.store.audit.append({ at: env.now(), action: id, event, actor: requester, command, server, ...entry });
}
