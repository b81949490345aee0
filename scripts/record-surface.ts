/** Adds what the code offers today to the record of what is released. It never removes a line. */
import { writeFileSync } from "node:fs";
import { currentSurface, releasedSurface, SURFACE_FILE } from "../test/support/surface.js";

const facts = new Set([...releasedSurface(), ...(await currentSurface())]);
writeFileSync(SURFACE_FILE, `${[...facts].sort().join("\n")}\n`);
console.log(`${SURFACE_FILE} holds ${facts.size} facts.`);
