import { code } from "../../render/doc.js";
import { Undecrypted } from "../../store/room/undecrypted.js";
import type { Store } from "../../store/store.js";
import { queueNotice } from "../send/notice.js";

const LAST_NOTICE = "matrix.undecrypted.noticeAt";
const GRACE_MS = 10_000;
const THROTTLE_MS = 5 * 60_000;
const KEEP_MS = 24 * 3_600_000;

/**
 * Tells the room about events whose key has not come, at most once per throttle period; those that arrive within
 * it are told of at its end. Returns how long until there is more to tell.
 */
export function reportMissingKeys({ db, settings, outbox }: Store, roomId: string, now: number): number {
  const undecrypted = new Undecrypted(db);
  const waiting = undecrypted.unreported();
  const [oldest] = waiting;
  if (!oldest) return Infinity;
  const dueAt = Math.max(oldest.receivedAt + GRACE_MS, (settings.get<number>(LAST_NOTICE) ?? 0) + THROTTLE_MS);
  if (dueAt > now) return dueAt - now;

  const due = waiting.filter((event) => event.receivedAt <= now - GRACE_MS);
  const mentions = [...new Set(due.map((event) => event.sender))];
  const count = due.length === 1 ? "a message" : `${due.length} messages`;
  db.transaction(() => {
    const replyTo = oldest.roomId === roomId ? oldest.eventId : undefined;
    queueNotice(outbox, { roomId, mentions, replyTo }, [
      `⚠️ I could not decrypt ${count} from ${mentions.join(", ")}: no key has reached me. Nothing was run.`,
      [
        "If the key still comes, I will answer then. Otherwise type ",
        code("/discardsession"),
        " and send it again, and check that your client may send to unverified devices.",
      ],
    ]);
    undecrypted.markReported(now - GRACE_MS);
    undecrypted.dropOlderThan(now - KEEP_MS);
    settings.set(LAST_NOTICE, now);
  });
  return THROTTLE_MS;
}

/** Whether an operator's event has just come without its key, which is then likely to follow. */
export function awaitsKey({ db }: Store, now: number): boolean {
  return new Undecrypted(db).unreported().some((event) => Math.abs(now - event.receivedAt) < GRACE_MS);
}
