import { pipeline } from "node:stream/promises";
import { AUDIT_COLUMNS } from "../commands/audit/rows.js";
import { describeVerdict } from "../commands/audit/verify.js";
import { ConfigError } from "../config/problems.js";
import type { Config } from "../config/schema.js";
import { recentAuditHeads } from "../matrix/room/audit-head.js";
import { csvHeader, csvLine } from "../render/export.js";
import { renderWhole } from "../render/text.js";
import type { ChainHead } from "../store/records.js";
import type { Store } from "../store/store.js";
import { observe } from "./open-servers.js";
import { openExistingStore, print, readOptions } from "./options/options.js";
import { describeProblem } from "./problems.js";

const USAGE = "audit verify | audit export [--csv]";

/** The record can still be checked on its own when the homeserver is down. */
async function headsFromRoom(config: Config, store: Store): Promise<ChainHead[]> {
  try {
    return await recentAuditHeads(await observe(config, store), config.adminRoom);
  } catch (error) {
    const problem = describeProblem(error);
    if (!problem) throw error;
    process.stderr.write(`The admin room could not be read. ${problem}\n`);
    return [];
  }
}

function* lines(store: Store, csv: boolean): Generator<string> {
  const columns = Object.values(AUDIT_COLUMNS);
  if (csv) yield csvHeader(Object.keys(AUDIT_COLUMNS));
  for (const rows of store.audit.batches()) {
    yield rows
      .map((row) => (csv ? csvLine(columns.map((column) => column(row))) : `${JSON.stringify(row)}\n`))
      .join("");
  }
}

export async function audit(argv: string[]): Promise<number> {
  const { config, words, switches } = readOptions(argv, USAGE, { words: 1, switches: ["csv", "json"] });
  if (words[0] !== "verify" && words[0] !== "export") throw new ConfigError(`Usage: matrix-steward ${USAGE}`);
  const store = openExistingStore(config);
  if (words[0] === "export") {
    await pipeline(lines(store, switches.has("csv")), process.stdout, { end: false });
    return 0;
  }
  const verdict = await store.auditCheck.verify(await headsFromRoom(config, store));
  print(renderWhole(describeVerdict(verdict)).body);
  return verdict.ok ? 0 : 1;
}
