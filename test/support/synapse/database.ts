import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "../cache.js";
import { mustRun, scratchFolder } from "../child.js";
import { postgresDriver, type SynapseVersion } from "../python.js";
import { writeConfig } from "./config.js";
import { startPostgres } from "./postgres.js";

/** An empty database with its schema made and its background updates done. */
export interface Database {
  /** The `database` section of homeserver.yaml. */
  section: object;
  env: NodeJS.ProcessEnv;
  analyze(): Promise<unknown>;
  stop(): Promise<void>;
}

async function migrate(python: string, section: object, env: NodeJS.ProcessEnv): Promise<void> {
  const folder = scratchFolder("migration");
  writeConfig(folder.path, 8008, section, {});
  const flags = ["--database-config", "homeserver.yaml", "--run-background-updates"];
  await mustRun(python, ["-m", "synapse._scripts.update_synapse_database", ...flags], { cwd: folder.path, env });
  folder.remove();
}

function sqliteSection(file: string): object {
  return { name: "sqlite3", args: { database: file } };
}

/** Migrating takes several seconds, so it is done once and the file is copied. */
function sqliteTemplate(python: string, version: SynapseVersion): Promise<string> {
  return cached(`synapse-${version}-empty.db`, (draft) => migrate(python, sqliteSection(draft), process.env));
}

export async function sqliteDatabase(python: string, version: SynapseVersion, folder: string): Promise<Database> {
  const file = join(folder, "homeserver.db");
  copyFileSync(await sqliteTemplate(python, version), file);
  return { section: sqliteSection(file), env: process.env, analyze: async () => {}, stop: async () => {} };
}

export async function postgresDatabase(python: string): Promise<Database> {
  const env = { ...process.env, PYTHONPATH: await postgresDriver(python) };
  const { args, ...cluster } = await startPostgres();
  const section = { name: "psycopg2", args };
  await migrate(python, section, env);
  return { section, env, ...cluster };
}
