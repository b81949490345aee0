import { fileURLToPath } from "node:url";

/** The path of a file that comes with Steward. This module is two folders deep, in the source and in the build. */
export const packageFile = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
