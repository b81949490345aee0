import { randomUUID } from "node:crypto";
import { createWriteStream, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";

/** Files on their way to the room, kept on disk so that their size does not matter. Never holds a secret. */
export class Spool {
  constructor(private readonly folder: string) {}

  /** Returns the name to give to the outbox. */
  async write(chunks: Iterable<string | Uint8Array> | AsyncIterable<string>): Promise<string> {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const name = randomUUID();
    try {
      await pipeline(chunks, createWriteStream(this.path(name), { mode: 0o600 }));
    } catch (error) {
      this.remove(name);
      throw error;
    }
    return name;
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  remove(name: string): void {
    rmSync(this.path(name), { force: true });
  }

  /** Removes what a crash left behind. Call it only while the outbox is empty. */
  sweep(olderThan: number): void {
    if (!statSync(this.folder, { throwIfNoEntry: false })) return;
    for (const name of readdirSync(this.folder)) {
      if (statSync(this.path(name)).mtimeMs < olderThan) this.remove(name);
    }
  }
}
