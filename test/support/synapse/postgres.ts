import { chownSync, existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Child, lastLines, mustRun, scratchFolder } from "../child.js";
import { freePort } from "../loopback.js";
import { until } from "../until.js";

const DEBIAN = "/usr/lib/postgresql";

/**
 * Synapse estimates room sizes from the statistics of `room_id` in several tables, and fails if one has none. It no
 * longer writes that column of `event_edges`, and with push turned off `event_push_actions` stays empty.
 */
const ANALYZE = `
  UPDATE event_edges SET room_id = events.room_id FROM events WHERE events.event_id = event_edges.event_id;
  INSERT INTO event_push_actions (room_id, event_id, user_id, actions, thread_id)
    SELECT room_id, event_id, '@nobody:invalid', '[]', 'main' FROM events
    WHERE event_id NOT IN (SELECT event_id FROM event_push_actions);
  ANALYZE`;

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
  const connection = ["-h", "127.0.0.1", "-p", String(port), "-U", "synapse", "-d", "postgres"];
  await until("PostgreSQL to start", async () => {
    if (!server.running) throw new Error(`PostgreSQL did not start:\n${lastLines(server.output)}`);
    return (await new Child(join(bin, "pg_isready"), connection).exited).code === 0;
  });
  return {
    args: { user: "synapse", dbname: "postgres", host: "127.0.0.1", port },
    analyze: () => mustRun(join(bin, "psql"), [...connection, "-c", ANALYZE]),
    async stop(): Promise<void> {
      await server.end("SIGQUIT");
      folder.remove();
    },
  };
}
