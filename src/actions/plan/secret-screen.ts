/**
 * Takes secrets out of the room whatever becomes of the command. What cannot be judged when the message arrives is
 * noted with it, in the same transaction, and judged once the command is planned, refused or dropped.
 */
import type { Reading } from "../../commands/kit/interpret.js";
import type { MessageEvent } from "../../store/inbox.js";
import type { Action } from "../../store/records.js";
import type { ReplyEnv } from "../env.js";
import { hideSecret } from "../reply/messages.js";
import type { Work } from "../work.js";

const KEY = "secrets.due";

/** An event that may hold a secret: the command, until its doubtful words are known to be users. */
interface Due {
  action: number;
  eventId: string;
  encrypted: boolean;
  kind: "words";
}

const allDue = ({ store }: ReplyEnv): Due[] => store.settings.get<Due[]>(KEY) ?? [];

function settle(env: ReplyEnv, { action, kind }: Pick<Due, "action" | "kind">): void {
  const rest = allDue(env).filter((due) => due.action !== action || due.kind !== kind);
  env.store.settings.set(KEY, rest);
}

/** Call it in the transaction that opens the action. */
export function screenMessage(
  env: ReplyEnv,
  action: Action,
  event: Pick<MessageEvent, "eventId" | "encrypted">,
  reading: Reading,
): void {
  const { eventId, encrypted } = event;
  const note = (due: Omit<Due, "action" | "encrypted">): void =>
    env.store.settings.set(KEY, [...allDue(env), { ...due, action: action.id, encrypted }]);
  if (reading.holdsSecret) hideSecret(env, action, eventId, encrypted);
  else if ("doubts" in reading && reading.doubts.some((doubt) => doubt.mayBeSecret)) note({ eventId, kind: "words" });
}

/** The command's doubtful words have turned out to be users. */
export const clearWords = (env: ReplyEnv, action: number): void => settle(env, { action, kind: "words" });

export function screenWhatIsDue(env: ReplyEnv, _work: Work): void {
  const { db, actions } = env.store;
  for (const due of allDue(env)) {
    const action = actions.require(due.action);
    if (action.state === "received") continue;
    db.transaction(() => {
      hideSecret(env, action, due.eventId, due.encrypted);
      settle(env, due);
    });
  }
}
