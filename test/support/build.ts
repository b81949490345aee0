import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "./child.js";
import { exclusively } from "./lock.js";
import { ROOT } from "./paths.js";

const MAIN = join(ROOT, "dist", "cli", "main.js");

function modified(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** The path of the built CLI, which is rebuilt first if a source file is newer. */
export function builtBinary(): Promise<string> {
  return exclusively(MAIN, async () => {
    const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" });
    const built = modified(MAIN);
    if (sources.some((file) => modified(join(ROOT, "src", file)) > built)) {
      // Types are `npm run typecheck`'s business: a half-finished file should not stop the test of another.
      await mustRun(join(ROOT, "node_modules", ".bin", "tsc"), ["--noCheck"], { cwd: ROOT });
    }
    return MAIN;
  });
}
