import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { SYNAPSE_VERSION } from "../../test/support/python.js";
import { auditScale } from "./audit.js";
import { bulk } from "./bulk.js";
import { latency } from "./latency.js";
import { memory } from "./memory.js";
import { scale } from "./scale.js";
import { watch } from "./watch.js";
import { wave } from "./wave.js";

const PARTS = { latency, memory, bulk, wave, scale, watch, audit: auditScale };

const { positionals } = parseArgs({ allowPositionals: true });
const unknown = positionals.find((name) => !(name in PARTS));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${Object.keys(PARTS).join(", ")}`);

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}, ` +
    `Synapse ${SYNAPSE_VERSION} on SQLite. Pairs are median / p95.\n`,
);
console.log("| Work | Steward | Beside | Ratio | Target |\n|---|---|---|---|---|");
for (const [name, run] of Object.entries(PARTS)) {
  if (positionals.length === 0 || positionals.includes(name)) await run();
}
