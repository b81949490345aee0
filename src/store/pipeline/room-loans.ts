import type { Database } from "../database.js";

/** A room in which Steward has taken power or a seat, with what it must go back to. */
export interface RoomLoan {
  /** Steward's account on `server`. */
  userId: string;
  roomId: string;
  server: string;
  /** The action that answers for giving it back. */
  actionId: number;
  /** Its entry in the room's power levels; null if it had none. */
  usualLevel: number | null;
  wasJoined: boolean;
}

type Row = Omit<RoomLoan, "wasJoined"> & { wasJoined: number };

const SELECT = `SELECT user_id AS userId, room_id AS roomId, server, action_id AS actionId,
  usual_level AS usualLevel, was_joined AS wasJoined FROM room_loans`;

const fromRow = (row: Row): RoomLoan => ({ ...row, wasJoined: row.wasJoined === 1 });

export class RoomLoans {
  constructor(private readonly db: Database) {}

  /** A loan that is open keeps what it must go back to, and passes to the new action. */
  open({ userId, roomId, server, actionId, usualLevel, wasJoined }: RoomLoan): void {
    this.db.run(
      `INSERT INTO room_loans (user_id, room_id, server, action_id, usual_level, was_joined) VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET action_id = excluded.action_id, server = excluded.server`,
      ...[userId, roomId, server, actionId, usualLevel, Number(wasJoined)],
    );
  }

  find(userId: string, roomId: string): RoomLoan | undefined {
    const row = this.db.get<Row>(`${SELECT} WHERE user_id = ? AND room_id = ?`, userId, roomId);
    return row && fromRow(row);
  }

  all(): RoomLoan[] {
    return this.db.all<Row>(SELECT).map(fromRow);
  }

  close({ userId, roomId }: RoomLoan): void {
    this.db.run("DELETE FROM room_loans WHERE user_id = ? AND room_id = ?", userId, roomId);
  }
}
