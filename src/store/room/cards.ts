import type { Database } from "../database.js";
import type { Referent } from "../records.js";
import type { Sealer } from "../sealer.js";

/** What is known of one of the bot's messages, for those who reply to it or tap on it. */
export interface Card {
  about: Referent;
  thread?: string | undefined;
  isFile?: boolean;
  story?: Story | undefined;
}

/** For a post that is edited as its matter is handled. `told` and `legend` are documents. */
export interface Story {
  told: unknown[];
  legend: unknown[];
  deeds: string[];
  /** How many deeds after the first are no longer shown. */
  omitted?: number;
  standing?: Standing[];
}

/** A measure that an action took on a report's user, message or room, and that nothing has lifted. */
export interface Standing {
  action: number;
  kind: string;
  on: string;
  /** It holds in these rooms only. */
  rooms?: string[] | undefined;
  inFull: boolean;
}

/** One page of a list, as the message or one of its edits showed it. */
export interface ShownPage {
  /** By the number that each row bore. */
  rows: Record<string, Referent>;
  turnedBy: string;
  queuedAt: number;
  /** When the homeserver was known to have it; null if it never was. */
  arrivedAt: number | null;
}

/** Something that a post follows. Once an action is done with one that `closes`, the post is settled. */
export interface Followed {
  server: string;
  id: string;
  closes: boolean;
}

/** By outbox ID. A card is deleted with its message's row. */
export class Cards {
  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  save(messageId: number, card: Card): void {
    const sql =
      "INSERT INTO cards (message_id, sealed) VALUES (?, ?) ON CONFLICT DO UPDATE SET sealed = excluded.sealed";
    this.db.run(sql, messageId, this.sealer.seal(card));
  }

  get(messageId: number): Card | undefined {
    const row = this.db.get<{ sealed: string }>("SELECT sealed FROM cards WHERE message_id = ?", messageId);
    return row && this.sealer.open<Card>(row.sealed);
  }

  /** The message that an event stands for: itself, or the one that it edits or calls attention to. */
  messageOf(eventId: string): number | undefined {
    const sql = "SELECT coalesce(edits, reacts_to, id) AS id FROM outbox WHERE event_id = ?";
    return this.db.get<{ id: number }>(sql, eventId)?.id;
  }

  /** `shownIn` is the message itself, or the edit that turned it to this page. */
  addPage(messageId: number, shownIn: number, { rows, turnedBy, queuedAt }: Omit<ShownPage, "arrivedAt">): void {
    const sql = "INSERT INTO card_pages (message_id, shown_in, queued_at, turned_by, sealed) VALUES (?, ?, ?, ?, ?)";
    this.db.run(sql, messageId, shownIn, queuedAt, turnedBy, this.sealer.seal(rows));
  }

  /** In the order shown. A message that is no list has none. */
  pages(messageId: number): ShownPage[] {
    const sql = `SELECT page.sealed, turned_by AS turnedBy, page.queued_at AS queuedAt, arrived_at AS arrivedAt
      FROM card_pages page LEFT JOIN outbox ON outbox.id = shown_in WHERE message_id = ? ORDER BY shown_in`;
    return this.db
      .all<Omit<ShownPage, "rows"> & { sealed: string }>(sql, messageId)
      .map(({ sealed, ...page }) => ({ ...page, rows: this.sealer.open<ShownPage["rows"]>(sealed) }));
  }

  /** Only the newest post is closed by an ID, since servers give a report's number out again. */
  follow(messageId: number, { server, id, closes }: Followed): void {
    if (closes) this.db.run("DELETE FROM card_targets WHERE server = ? AND id = ? AND closes", server, id);
    const sql = "INSERT OR IGNORE INTO card_targets (message_id, server, id, closes) VALUES (?, ?, ?, ?)";
    this.db.run(sql, messageId, server, id, Number(closes));
  }

  unfollow(messageId: number): void {
    this.db.run("DELETE FROM card_targets WHERE message_id = ?", messageId);
  }

  /** The posts, newest first, that follow targets which this action changed. An alert goes by its accounts instead. */
  following(actionId: number): { messageId: number; seqs: number[]; closes: boolean }[] {
    const sql = `SELECT message_id AS messageId, json_group_array(seq) AS seqs, max(closes) AS closes
      FROM targets JOIN card_targets USING (server, id)
      WHERE action_id = ? AND targets.state IN ('done', 'partial')
        AND NOT EXISTS (SELECT 1 FROM alerts WHERE alerts.message_id = card_targets.message_id)
      GROUP BY message_id ORDER BY message_id DESC`;
    return this.db
      .all<{ messageId: number; seqs: string; closes: number }>(sql, actionId)
      .map(({ messageId, seqs, closes }) => ({ messageId, seqs: JSON.parse(seqs), closes: closes > 0 }));
  }
}
