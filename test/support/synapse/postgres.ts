import { chownSync, existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Child, lastLines, mustRun, scratchFolder } from "../child.js";
import { freePort } from "../loopback.js";
import { until } from "../until.js";

const DEBIAN = "/usr/lib/postgresql";

function binFolder(): string {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const folders = [...versions.map((v) => join(DEBIAN, v, "bin")), ...(process.env.PATH ?? "").split(delimiter)];
  const found = folders.find((folder) => existsSync(join(folder, "initdb")));
  if (!found) throw new Error("PostgreSQL is not installed. On Debian or Ubuntu: apt install postgresql");
  return found;
}

/** PostgreSQL refuses to run as root. */
async function unprivileged(): Promise<{ uid: number; gid: number } | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  return { uid: Number(await mustRun("id", ["-u", "nobody"])), gid: Number(await mustRun("id", ["-g", "nobody"])) };
}

/** Starts a throwaway cluster on loopback. `args` is for the `database` section of Synapse's config. */
export async function startPostgres() {
  const bin = binFolder();
  const folder = scratchFolder("postgres");
  const owner = await unprivileged();
  if (owner) chownSync(folder.path, owner.uid, owner.gid);
  const options = { cwd: folder.path, ...owner };
  const layout = ["--username=synapse", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"];
  await mustRun(join(bin, "initdb"), ["-D", "data", ...layout], options);

  const port = await freePort();
  const flags = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"];
  const server = new Child(join(bin, "postgres"), flags, { ...options, orphanSignal: "QUIT" });
  await until("PostgreSQL to start", async () => {
    if (!server.running) throw new Error(`PostgreSQL did not start:\n${lastLines(server.output)}`);
    const probe = ["-h", "127.0.0.1", "-p", String(port), "-U", "synapse", "-d", "postgres"];
    return (await new Child(join(bin, "pg_isready"), probe).exited).code === 0;
  });
  return {
    args: { user: "synapse", dbname: "postgres", host: "127.0.0.1", port },
    async stop(): Promise<void> {
      await server.end("SIGQUIT");
      folder.remove();
    },
  };
}
