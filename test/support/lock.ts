import { createHash } from "node:crypto";
import { mkdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "./paths.js";
import { until } from "./until.js";

/** Runs `work` while no other process works on `subject`. The lock of a dead process is taken over. */
export async function exclusively<T>(subject: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(CACHE, { recursive: true });
  const lock = join(CACHE, `${createHash("sha256").update(subject).digest("hex").slice(0, 16)}.lock`);
  await until(`the lock ${lock} on ${subject}`, () => take(lock), 15 * 60_000);
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

/** A symbolic link is made in one step, together with the process ID that it holds. */
function take(lock: string): boolean {
  try {
    symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  try {
    process.kill(Number(readlinkSync(lock)), 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") rmSync(lock, { force: true });
  }
  return false;
}
