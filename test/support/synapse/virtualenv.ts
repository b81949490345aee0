import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Child, mustRun } from "../child.js";
import { exclusively } from "../lock.js";
import { CACHE } from "../paths.js";

export const SYNAPSE_VERSION = "1.163.2";

const VIRTUALENV = join(CACHE, `synapse-${SYNAPSE_VERSION}`);
const PIP_INSTALL = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
const PYTHONS = ["python3", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10", "python"];

/** Makes `target` once. It is built beside its place and renamed, so that whatever is found there is whole. */
export async function cached(target: string, make: (draft: string) => Promise<void>): Promise<string> {
  if (existsSync(target)) return target;
  return exclusively(target, async () => {
    if (existsSync(target)) return target;
    const draft = `${target}.partial`;
    rmSync(draft, { recursive: true, force: true });
    await make(draft);
    renameSync(draft, target);
    return target;
  });
}

/** The path of a Python that has Synapse, which is installed on first use. */
export async function synapsePython(): Promise<string> {
  const python = join(await cached(VIRTUALENV, install), "bin", "python");
  if (!existsSync(python)) throw new Error(`The Python that made ${VIRTUALENV} is gone. Delete that folder and retry.`);
  return python;
}

/** A folder for PYTHONPATH that holds the PostgreSQL driver, which is installed on first use. */
export function postgresDriver(python: string): Promise<string> {
  return cached(join(VIRTUALENV, "postgres-driver"), async (draft) => {
    await mustRun(python, [...PIP_INSTALL, "--target", draft, "psycopg2-binary>=2.9,<3"]);
  });
}

async function install(draft: string): Promise<void> {
  const python = await systemPython();
  process.stderr.write(`Installing Synapse ${SYNAPSE_VERSION} into ${VIRTUALENV}. This happens once.\n`);
  await mustRun(python, ["-m", "venv", draft]).catch((cause) => {
    throw new Error(`${python} cannot make a virtualenv. On Debian or Ubuntu: apt install python3-venv`, { cause });
  });
  await mustRun(join(draft, "bin", "python"), [...PIP_INSTALL, `matrix-synapse==${SYNAPSE_VERSION}`]);
}

async function systemPython(): Promise<string> {
  for (const python of PYTHONS) {
    const { code } = await new Child(python, ["-c", "import sys; sys.exit(sys.version_info < (3, 10))"]).exited;
    if (code === 0) return python;
  }
  throw new Error(
    "Synapse needs Python 3.10 or later, and PATH has none. On Debian or Ubuntu: apt install python3 python3-venv",
  );
}
