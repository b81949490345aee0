import { clip, type Doc } from "../../render/doc.js";
import { render } from "../../render/text.js";
import { span } from "../../render/units.js";
import { isStorageFault, storageTrouble } from "../../store/database.js";
import { isAside, type Unsent } from "../../store/room/outbox.js";
import type { Outgoing, ReplyTag } from "../../store/room/outgoing.js";
import type { Store } from "../../store/store.js";
import { HomeserverUnreachable, RateLimited, Rejection, Silenced } from "../requests/problems.js";
import type { AdminRoom } from "../room/admin-room.js";
import { withLine } from "./content.js";
import { queueNotice } from "./notice.js";

/** How long an item may fail before those behind it go first. */
const OVERDUE_MS = 5_000;
/** How long a refusal of every reply is trusted, before simpler forms are tried again. */
const REFUSAL_HOLDS_MS = 60_000;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function causeOf({ item }: Unsent, error: unknown): string {
  if (error instanceof Silenced) return error.message;
  if (error instanceof RateLimited) return "the homeserver limits the bot's rate";
  if (isStorageFault(error)) return storageTrouble(error);
  if (!(error instanceof HomeserverUnreachable)) return "the bot's log has the cause";
  const status = /HTTP \d+/.exec(error.message)?.[0] ?? "no answer";
  if (item.type === "file") return `the homeserver fails to take a file (${status})`;
  return `the homeserver fails to take a ${item.type === "secret" ? "direct message" : "message"} (${status})`;
}

/** Keeps track of why items wait, keeps them from holding up others, and tells the room what it can. */
export class HoldUps {
  /** By outbox ID: the refusal that met even the plainest form of the item. */
  readonly #refusals = new Map<number, { words: string; until: number; silenced: Silenced }>();
  /** Set from when no reply could be sent until those that waited have gone. */
  #silence: { since: number; cause: string; items: Set<number> } | undefined;

  constructor(
    private readonly store: Store,
    private readonly room: AdminRoom,
  ) {}

  note(unsent: Unsent, error: unknown, triedAt: number): void {
    const { holdUps } = this.store.outbox;
    const earlier = holdUps.get(unsent.id);
    const since = earlier?.since ?? triedAt;
    const cause = causeOf(unsent, error);
    const silenced = error instanceof Silenced;
    holdUps.set(unsent.id, { since, cause, lasting: silenced || !!earlier?.lasting || isAside(unsent.lane) });
    if (!silenced) return;
    this.#silence ??= { since: Date.now(), cause, items: new Set() };
    this.#silence.items.add(unsent.id);
  }

  /** Call it when an item has left the outbox. After a silence, the room learns why its replies were late. */
  ended(id: number): void {
    const { outbox } = this.store;
    outbox.holdUps.delete(id);
    this.#refusals.delete(id);
    const silence = this.#silence;
    if (!silence) return;
    silence.items.delete(id);
    if ([...silence.items].some((waiting) => outbox.isUnsent(waiting))) return;
    this.#silence = undefined;
    const lasted = span(Math.max(1000, Date.now() - silence.since));
    this.#tell([
      `⚠️ I could not reply for ${lasted}: ${silence.cause}. Commands still ran, and their replies were kept.`,
    ]);
  }

  /** Even the plainest form of an item was refused. Returns the error to wait on. */
  refusedOutright(id: number, error: unknown): Silenced {
    const silenced = new Silenced(
      error instanceof Rejection
        ? `the homeserver refuses every reply (${clip(error.errcode, 50)})`
        : "no reply can be made ready; the bot's log has the cause",
    );
    this.#refusals.set(id, { words: messageOf(error), until: Date.now() + REFUSAL_HOLDS_MS, silenced });
    return silenced;
  }

  /** The error to wait on, if this refusal is known to meet every reply. A simpler one would only lose the text. */
  blanketRefusal(id: number, error: unknown): Silenced | undefined {
    const known = this.#refusals.get(id);
    return known?.words === messageOf(error) && Date.now() < known.until ? known.silenced : undefined;
  }

  /** Plain messages keep their order, whatever it costs. */
  isOverdue({ id, lane, item }: Unsent, error: unknown, triedAt: number): boolean {
    if (item.type === "message" || isAside(lane)) return false;
    if (!(error instanceof HomeserverUnreachable) || error instanceof RateLimited) return false;
    const since = this.store.outbox.holdUps.get(id)?.since ?? triedAt;
    return Date.now() - since >= OVERDUE_MS;
  }

  /** Gives an item a lane of its own. A final reply goes at once without its file, which follows. */
  setAside(unsent: Unsent, error: unknown, triedAt: number): void {
    const { db, outbox } = this.store;
    const { id, lane, item } = unsent;
    const holdUp = { since: outbox.holdUps.get(id)?.since ?? triedAt, cause: causeOf(unsent, error), lasting: true };
    const late = `could not be sent yet: ${holdUp.cause}. It follows as soon as it can.`;
    const waiting = db.transaction(() => {
      if (item.type === "file" && (item.tag.kind === "result" || item.tag.kind === "error")) {
        const { spooled, name, mimeType, ...message } = item;
        const text = withLine(item.text, `⚠️ The file ${clip(name, 100)} ${late}`);
        outbox.rewrite(id, { ...message, type: "message", text });
        const file = outbox.add(lane, { ...item, text: render([name]), mentions: [], tag: interim(item.tag) });
        outbox.setAside(file);
        return file;
      }
      outbox.setAside(id);
      const notice = noticeOfDelay(item, late);
      if (notice) outbox.add(lane, notice);
      return id;
    });
    outbox.holdUps.delete(id);
    outbox.holdUps.set(waiting, holdUp);
  }

  #tell(doc: Doc): void {
    queueNotice(this.store.outbox, { roomId: this.room.state.roomId, mentions: [] }, doc);
  }
}

function interim({ command, action }: ReplyTag): ReplyTag {
  return { command, action, kind: "progress" };
}

function noticeOfDelay(item: Outgoing, late: string): Outgoing | undefined {
  if (item.type === "secret") return { ...item.onFailure, text: render([`⚠️ My direct message to you ${late}`]) };
  if (item.type === "redaction" && item.onFailure) {
    const text = render([
      "⚠️ Your message holds a secret, and I have not been able to remove it yet. Delete it yourself.",
    ]);
    return { ...item.onFailure, text };
  }
  if (item.type !== "file") return undefined;
  const { spooled, name, mimeType, ...message } = item;
  return {
    ...message,
    type: "message",
    text: render([`⚠️ The file ${clip(name, 100)} ${late}`]),
    tag: interim(item.tag),
  };
}
