import { existsSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ConfigError } from "../config/problems.js";
import { size } from "../render/units.js";
import { AuditCheck } from "../store/audit-check.js";
import { Database } from "../store/database.js";
import { DATABASE_FILE, KEY_FILE } from "../store/store.js";
import { openExistingStore, print, readOptions } from "./options/options.js";

export async function backup(argv: string[]): Promise<number> {
  const { config, words } = readOptions(argv, "backup FILE", { words: 1 });
  const file = resolve(words[0] ?? "");
  if (existsSync(file)) throw new ConfigError(`${file} already exists, and is left as it is. Give a new file name.`);
  if (!existsSync(dirname(file))) throw new ConfigError(`The folder ${dirname(file)} does not exist. Create it first.`);
  // A backup that was cut short must never look like a whole one.
  const partial = `${file}.${process.pid}.partial`;
  try {
    openExistingStore(config).db.copyTo(partial);
    const copy = new Database(partial);
    new AuditCheck(copy).markAsBackup(Date.now());
    copy.close();
    renameSync(partial, file);
  } finally {
    rmSync(partial, { force: true });
  }
  print(`✔ Wrote ${file} (${size(statSync(file).size)}).`);
  print(
    `It opens only with ${config.sealKey ? "STEWARD_SEAL_KEY" : join(config.dataDir, KEY_FILE)}, which is not in it: keep a copy of that too.`,
  );
  print(
    `To restore: stop Steward, and put it in a new data folder as ${DATABASE_FILE}, ` +
      "beside the key and the secret files that the config names there.",
  );
  return 0;
}
