import { existsSync } from "node:fs";
import { join } from "node:path";
import { cached } from "./cache.js";
import { Child, mustRun } from "./child.js";

export const SYNAPSE_VERSION = "1.163.2";
export const OLD_SYNAPSE_VERSION = "1.120.2";
export type SynapseVersion = typeof SYNAPSE_VERSION | typeof OLD_SYNAPSE_VERSION;
/** That release sets no upper bounds, and does not start with the newest of these. */
const OLD_SYNAPSE_PINS = [
  "cryptography==43.0.3",
  "prometheus_client==0.20.0",
  "pyOpenSSL==24.3.0",
  "Twisted==24.7.0",
  "setuptools<80",
];
const NIO_VERSION = "0.26.0";

const PIP_INSTALL = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
const ON_PATH = ["python3", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10", "python"];
const PYTHONS = process.env.PYTHON ? [process.env.PYTHON, ...ON_PATH] : ON_PATH;

/** The path of a Python that has Synapse. */
export function synapsePython(version: SynapseVersion = SYNAPSE_VERSION): Promise<string> {
  const pins = version === OLD_SYNAPSE_VERSION ? OLD_SYNAPSE_PINS : [];
  return virtualenv(`synapse-${version}`, [`matrix-synapse==${version}`, ...pins]);
}

/** The path of a Python that has matrix-nio, the independent encrypted client, and signedjson. */
export function nioPython(): Promise<string> {
  return virtualenv(`nio-${NIO_VERSION}`, [`matrix-nio[e2e]==${NIO_VERSION}`, "signedjson"]);
}

/** A folder for PYTHONPATH that holds the PostgreSQL driver for `synapsePython`. */
export function postgresDriver(python: string): Promise<string> {
  return cached(`synapse-${SYNAPSE_VERSION}/postgres-driver`, (draft) =>
    mustRun(python, [...PIP_INSTALL, "--target", draft, "psycopg2-binary>=2.9,<3"]),
  );
}

/** The Python of a cached virtualenv, installed on first use. Its folder has moved, so run its tools with `-m`. */
export async function virtualenv(name: string, requirements: string[]): Promise<string> {
  const folder = await cached(name, async (draft) => {
    const python = await systemPython();
    process.stderr.write(`Installing ${requirements[0]} into .cache/${name}. This happens once.\n`);
    await mustRun(python, ["-m", "venv", draft]).catch((cause) => {
      throw new Error(`${python} cannot make a virtualenv. On Debian or Ubuntu: apt install python3-venv`, { cause });
    });
    await mustRun(join(draft, "bin", "python"), [...PIP_INSTALL, ...requirements]);
  });
  const python = join(folder, "bin", "python");
  if (!existsSync(python)) throw new Error(`The Python that made ${folder} is gone. Delete that folder and retry.`);
  return python;
}

async function systemPython(): Promise<string> {
  for (const python of PYTHONS) {
    const { code } = await new Child(python, ["-c", "import sys; sys.exit(sys.version_info < (3, 10))"]).exited;
    if (code === 0) return python;
  }
  throw new Error("Python 3.10 or later is needed, and PATH has none. On Debian or Ubuntu: apt install python3-venv");
}
