import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { exclusively } from "./lock.js";
import { CACHE } from "./paths.js";

/** Makes `.cache/NAME` once. It is built beside its place and renamed, so that whatever is found there is whole. */
export async function cached(name: string, make: (draft: string) => Promise<unknown>): Promise<string> {
  const target = join(CACHE, name);
  if (existsSync(target)) return target;
  // By name, since checkouts that share the folder through a link each know it by another path.
  return exclusively(name, async () => {
    if (existsSync(target)) return target;
    const draft = `${target}.partial`;
    rmSync(draft, { recursive: true, force: true });
    await make(draft);
    renameSync(draft, target);
    return target;
  });
}
