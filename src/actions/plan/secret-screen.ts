/**
 * Takes secrets out of the room whatever becomes of the command. What cannot be judged when the message arrives is
 * noted with it, in the same transaction, and judged once the command is planned, refused or dropped.
 */
import type { Reading } from "../../commands/reading/interpret.js";
import { readsAccounts } from "../../commands/reading/secrets.js";
import { MAX_FILE_BYTES } from "../../language/files/table.js";
import { holdsPasswords } from "../../language/secrets/files.js";
import type { Action } from "../../store/records.js";
import type { MessageEvent } from "../../store/room/inbox.js";
import { MAX_DEATHS } from "../crash-guard.js";
import type { ReplyEnv } from "../env.js";
import { hideSecret, say } from "../reply/messages.js";
import { isInterruption, type Work } from "../work-in-hand.js";

const KEY = "secrets.due";
const UNCHECKED = "⚠️ I could not read that file. If it holds passwords, delete it yourself.";

interface Due {
  action: number;
  eventId: string;
  encrypted: boolean;
  /** The command, until its doubtful words are known to be users; or what it replies to, given as accounts or not. */
  kind: "words" | "file" | "accounts";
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
  message: Pick<MessageEvent, "eventId" | "encrypted" | "replyTo">,
  reading: Reading,
): void {
  const { eventId, encrypted, replyTo } = message;
  const note = (due: Pick<Due, "eventId" | "kind">): void =>
    env.store.settings.set(KEY, [...allDue(env), { ...due, action: action.id, encrypted }]);
  if (reading.holdsSecret) hideSecret(env, action, eventId, encrypted);
  else if ("doubts" in reading && reading.doubts.some((doubt) => doubt.mayBeSecret)) note({ eventId, kind: "words" });
  if (replyTo === undefined || env.store.outbox.idOf(replyTo) !== undefined) return;
  const kind = readsAccounts("meant" in reading ? reading.meant : reading.command) ? "accounts" : "file";
  if (!allDue(env).some((due) => due.eventId === replyTo && due.kind === kind)) note({ eventId: replyTo, kind });
}

/** The command's doubtful words have turned out to be users. */
export const clearWords = (env: ReplyEnv, action: number): void => settle(env, { action, kind: "words" });

/** A file of accounts that is there and cannot be read is taken to hold passwords. */
async function judgeFile(env: ReplyEnv, { eventId, kind }: Due): Promise<"secret" | "clean" | "unchecked"> {
  const ofAccounts = kind === "accounts";
  const isDeadly = env.store.attempts.take(`screen ${eventId}`) >= MAX_DEATHS;
  const file = isDeadly ? { problem: "too-large" } : await env.room.download(eventId, MAX_FILE_BYTES);
  if ("bytes" in file) return (await holdsPasswords(file.bytes, ofAccounts)) ? "secret" : "clean";
  if (!ofAccounts || file.problem === "not-a-file") return "clean";
  return file.problem === "too-large" ? "secret" : "unchecked";
}

async function screenFile(env: ReplyEnv, due: Due): Promise<void> {
  const { actions, attempts } = env.store;
  const verdict = await judgeFile(env, due).catch((error: unknown) => {
    if (isInterruption(error)) throw error;
    env.log.warn({ err: error, action: due.action }, "cannot check a file for passwords");
    return due.kind === "accounts" ? "unchecked" : "clean";
  });
  attempts.putDown(`screen ${due.eventId}`, () => {
    const action = actions.require(due.action);
    if (verdict === "secret") hideSecret(env, action, due.eventId, due.encrypted);
    if (verdict === "unchecked") say(env, action, "progress", [UNCHECKED], { mention: true });
    settle(env, due);
  });
}

/** Files are read one at a time, each once its command has no more need of it. */
export function screenWhatIsDue(env: ReplyEnv, work: Work): void {
  const { db, actions } = env.store;
  const isRipe = (due: Due): boolean => actions.require(due.action).state !== "received";
  const nextFile = (): Due | undefined => allDue(env).find((due) => due.kind !== "words" && isRipe(due));
  for (const due of allDue(env).filter((one) => one.kind === "words" && isRipe(one))) {
    db.transaction(() => {
      hideSecret(env, actions.require(due.action), due.eventId, due.encrypted);
      settle(env, due);
    });
  }
  if (!nextFile()) return;
  work.spawn("screen files", async () => {
    for (let due = nextFile(); due && !work.stopping; due = nextFile()) await screenFile(env, due);
  });
}
