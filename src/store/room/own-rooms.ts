import type { Database } from "../database.js";

/** Rooms that may hold secrets: every admin room that there has been, and the bot's direct rooms. None is forgotten. */
export class OwnRooms {
  constructor(private readonly db: Database) {}

  add(roomId: string): void {
    if (!this.has(roomId)) this.db.run("INSERT INTO own_rooms (room_id) VALUES (?)", roomId);
  }

  has(roomId: string): boolean {
    return this.db.get("SELECT 1 FROM own_rooms WHERE room_id = ?", roomId) !== undefined;
  }
}
