import { clip, items } from "../../render/doc.js";
import { count, span } from "../../render/units.js";
import type { Action } from "../../store/records.js";
import type { ReceiveEnv } from "../env.js";
import { finish } from "../reply/final-reply.js";
import { announce } from "../reply/messages.js";

/** Commands that can only prevent a change. They count however late they are read, and come before what is due. */
export const STOPPERS = ["cancel", "deny", "routine pause"];
const UNREPORTED = "intake.stale";
const MOST_LISTED = 10;

export function isStale({ policy }: ReceiveEnv, { command }: Action, age: number): boolean {
  return age > policy.settings.approvals.expiresAfter && !STOPPERS.includes(command);
}

export function expireStale(env: ReceiveEnv, action: Action): void {
  const { settings } = env.store;
  finish(env, action.id, { outcome: "expired", note: "it waited too long while the bot was down" });
  settings.set(UNREPORTED, [...(settings.get<number[]>(UNREPORTED) ?? []), action.id]);
}

/** Call it when the inbox is empty. */
export function reportStale(env: ReceiveEnv): void {
  const { db, settings, actions } = env.store;
  const stale = settings.get<number[]>(UNREPORTED)?.map((id) => actions.require(id));
  if (!stale) return;
  const waited = `waited more than ${span(env.policy.settings.approvals.expiresAfter)} while I was down`;
  const doc = [
    `⌛ Not run: ${count(stale.length, "command")} that ${waited}. Send again what is still needed.`,
    items([
      ...stale.slice(-MOST_LISTED).map(({ id, text }) => `#${id} ${clip(text, 80)}`),
      stale.length > MOST_LISTED && "The rest: audit list --status expired",
    ]),
  ];
  const last = stale.at(-1);
  const about = last?.eventId
    ? { eventId: last.eventId, replyTo: last.replyTo ?? last.eventId, thread: last.thread ?? undefined }
    : undefined;
  const mentions = [...new Set(stale.map(({ requester }) => requester))];
  db.transaction(() => {
    settings.delete(UNREPORTED);
    announce(env, doc, { kind: "error", mentions, about });
  });
}
