import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The checkout. */
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Git-ignored, and safe to delete while nothing runs. */
export const CACHE = join(ROOT, ".cache");
