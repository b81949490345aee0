/** Finds what the sender of a reply had before them. A list's rows are never looked up afresh. */
import type { RepliedTo } from "../../commands/reading/by-reply/replied-to.js";
import type { Referent } from "../../store/records.js";
import type { ShownPage } from "../../store/room/cards.js";
import type { MessageEvent } from "../../store/room/inbox.js";
import type { ReceiveEnv } from "../env.js";

/** Whoever was typing may not have noticed a page that someone else turned this recently. */
const NOTICED_MS = 60_000;

/** Turning back to a page lists it afresh, so one number may have stood for several things. */
function rowAsSeen(pages: readonly ShownPage[], number: string, sender: string, sentAt: number): Referent | "unclear" {
  const [first, ...later] = pages.filter(({ rows }) => Object.hasOwn(rows, number));
  let seen: Referent | "unclear" = first?.rows[number] ?? "unclear";
  for (const { rows, turnedBy, queuedAt, arrivedAt } of later) {
    const row = rows[number] as Referent;
    if (queuedAt > sentAt || JSON.stringify(row) === JSON.stringify(seen)) continue;
    const noticedAt = (arrivedAt ?? Number.POSITIVE_INFINITY) + (turnedBy === sender ? 0 : NOTICED_MS);
    seen = noticedAt <= sentAt ? row : "unclear";
  }
  return seen;
}

/** Undefined unless the event replies to a message that is, or may be, the bot's. */
export function repliedTo({ store }: Pick<ReceiveEnv, "store">, event: MessageEvent): RepliedTo | undefined {
  const { replyTo, sender, receivedAt, age } = event;
  if (replyTo === undefined || store.inbox.has(replyTo)) return undefined;
  const messageId = store.cards.messageOf(replyTo);
  const card = messageId === undefined ? undefined : store.cards.get(messageId);
  if (messageId === undefined || !card) return { about: {}, rows: "forgotten" };
  const pages = store.cards.pages(messageId);
  if (pages.length === 0) return { about: card.about, isText: !card.isFile };
  const numbers = new Set(pages.flatMap(({ rows }) => Object.keys(rows)));
  const rows = [...numbers].map((number) => [number, rowAsSeen(pages, number, sender, receivedAt - age)]);
  return { about: card.about, isText: true, rows: Object.fromEntries(rows) };
}
