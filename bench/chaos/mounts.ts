/** A file system for the run alone: it is mounted in a private namespace, and goes when the run ends. */
import { spawnSync } from "node:child_process";
import { cpSync, readlinkSync } from "node:fs";
import { mustRun, scratchFolder } from "../../test/support/child.js";

const UNSHARE = ["--user", "--map-root-user", "--mount"];
const OUTER = "CHAOS_OUTER_MOUNTS";

const namespace = (): string => readlinkSync("/proc/self/ns/mnt");
const isPrivate = (): boolean => process.env[OUTER] !== undefined && process.env[OUTER] !== namespace();

/** Returns if this process has mounts of its own. Otherwise it runs itself again with them, and exits as that does. */
export function requirePrivateMounts(): void {
  if (isPrivate()) return;
  const probe = spawnSync("unshare", [...UNSHARE, "true"], { encoding: "utf8" });
  if (probe.status !== 0) {
    console.error(
      `The enospc scenario needs a private mount namespace, but unshare failed: ${probe.error ?? probe.stderr.trim()}\n` +
        "Install util-linux and allow user namespaces, or choose other scenarios with --only.",
    );
    process.exit(2);
  }
  const self = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const env = { ...process.env, [OUTER]: namespace() };
  process.exit(spawnSync("unshare", [...UNSHARE, ...self], { stdio: "inherit", env }).status ?? 1);
}

async function keepingFiles(folder: string, change: () => Promise<unknown>): Promise<void> {
  const copy = scratchFolder("moving");
  cpSync(folder, copy.path, { recursive: true });
  await change();
  await mustRun("find", [folder, "-mindepth", "1", "-delete"]);
  cpSync(copy.path, folder, { recursive: true });
  copy.remove();
}

/** Moves a folder's files to a tmpfs in its place. Returns the function that moves them back. */
export async function mountSmallDisk(folder: string, size: string): Promise<() => Promise<void>> {
  if (!isPrivate()) throw new Error("Nothing is mounted outside a private namespace.");
  await keepingFiles(folder, () => mustRun("mount", ["-t", "tmpfs", "-o", `size=${size},mode=700`, "tmpfs", folder]));
  return () => keepingFiles(folder, () => mustRun("umount", [folder]));
}
