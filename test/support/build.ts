import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "./child.js";
import { exclusively } from "./lock.js";
import { ROOT } from "./paths.js";

const MAIN = join(ROOT, "dist", "cli", "main.js");

function modified(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

export async function build(checkout: string): Promise<void> {
  await mustRun(process.execPath, ["--import", "tsx", "scripts/build.ts"], { cwd: checkout });
}

/** The path of the built CLI, which is rebuilt first if a source file is newer. */
export function builtBinary(): Promise<string> {
  return exclusively(MAIN, async () => {
    const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" });
    const built = modified(MAIN);
    if (sources.some((file) => modified(join(ROOT, "src", file)) > built)) await build(ROOT);
    return MAIN;
  });
}
