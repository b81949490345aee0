import type { Database } from "../database.js";

/** The commands that reactions to one of the bot's messages stand for. */
export class Shortcuts {
  constructor(private readonly db: Database) {}

  add(messageId: number, key: string, command: string): void {
    this.db.run("INSERT INTO shortcuts (message_id, key, command) VALUES (?, ?, ?)", messageId, key, command);
  }

  find(messageId: number, key: string): string | undefined {
    const sql = "SELECT command FROM shortcuts WHERE message_id = ? AND key = ?";
    return this.db.get<{ command: string }>(sql, messageId, key)?.command;
  }
}
