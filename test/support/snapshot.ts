import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { scratchFolder } from "./child.js";

/** A consistent copy of a SQLite file that may be in use, unmarked, as a snapshot of the disk would give. */
export function snapshot(file: string): { bytes: Buffer; version: number } {
  const folder = scratchFolder("snapshot");
  const copy = join(folder.path, "copy.db");
  const database = new Sqlite(file, { fileMustExist: true });
  try {
    database.prepare("VACUUM INTO ?").run(copy);
    return { bytes: readFileSync(copy), version: database.pragma("user_version", { simple: true }) as number };
  } finally {
    database.close();
    folder.remove();
  }
}

/** Replaces a SQLite file that is not in use. Without `bytes`, deletes it. */
export function putBack(file: string, bytes?: Buffer): void {
  for (const suffix of ["", "-wal", "-shm", "-journal"]) rmSync(file + suffix, { force: true });
  if (bytes) writeFileSync(file, bytes, { mode: 0o600 });
}
