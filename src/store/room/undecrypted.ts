import type { Database } from "../database.js";

export interface HeldEvent {
  eventId: string;
  roomId: string;
  sender: string;
  receivedAt: number;
  /** The event as JSON, still encrypted. */
  event: string;
}

const MOST_HELD = 1000;
const SELECT =
  "SELECT event_id AS eventId, room_id AS roomId, sender, received_at AS receivedAt, event FROM undecrypted";

/** Encrypted events that wait for their key. Only the newest are kept. */
export class Undecrypted {
  constructor(private readonly db: Database) {}

  hold({ eventId, roomId, sender, receivedAt, event }: HeldEvent): void {
    const sql =
      "INSERT OR IGNORE INTO undecrypted (event_id, room_id, sender, received_at, event) VALUES (?, ?, ?, ?, ?)";
    this.db.run(sql, eventId, roomId, sender, receivedAt, event);
    this.db.run("DELETE FROM undecrypted WHERE seq <= (SELECT max(seq) FROM undecrypted) - ?", MOST_HELD);
  }

  inRoom(roomId: string): HeldEvent[] {
    return this.db.all<HeldEvent>(`${SELECT} WHERE room_id = ? ORDER BY seq`, roomId);
  }

  unreported(): HeldEvent[] {
    return this.db.all<HeldEvent>(`${SELECT} WHERE NOT reported ORDER BY seq`);
  }

  markReported(receivedBy: number): void {
    this.db.run("UPDATE undecrypted SET reported = 1 WHERE received_at <= ?", receivedBy);
  }

  /** With `sender`, only if the event is theirs. */
  drop(eventId: string, sender?: string): void {
    this.db.run("DELETE FROM undecrypted WHERE event_id = ? AND sender = coalesce(?, sender)", eventId, sender ?? null);
  }

  dropOlderThan(time: number): void {
    this.db.run("DELETE FROM undecrypted WHERE reported AND received_at < ?", time);
  }
}
