import type { Action } from "../../store/records.js";
import type { ReceiveEnv } from "../env.js";
import { laterAction } from "../rules/later-actions.js";

/** For so long after a tap's command has ended, the same tap is taken for a slip of the thumb. */
const CHANGE_MS = 60_000;
const READ_MS = 5_000;

function stillStands(env: ReceiveEnv, action: Action): boolean {
  const { id, plan, state, finishedAt, stoppedBy } = action;
  if (finishedAt === null) return stoppedBy === null;
  if (state !== "done" || env.now() - finishedAt > (plan ? CHANGE_MS : READ_MS)) return false;
  return !plan || !laterAction(env, { actionId: id, seq: 0 });
}

/** The action that a tap would only repeat. Another person's counts once it has a plan, and so has passed their role. */
export function repeatedBy(env: ReceiveEnv, message: string, text: string, sender: string): Action | undefined {
  return env.store.actions
    .startedByTap(message, text)
    .filter(({ createdAt }) => !env.store.alerts.grew(message, createdAt, env.now()))
    .find((action) => (action.requester === sender || action.plan !== null) && stillStands(env, action));
}
