import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { path } from "../../test/support/client.js";
import type { Synapse } from "../../test/support/synapse.js";

/** With BENCH_SHARE=0.01, each part has a hundredth of its size: enough to see that it runs, and no measure. */
export const sized = (count: number): number => Math.ceil(count * Number(process.env.BENCH_SHARE ?? 1));

export const idsOf = (synapse: Synapse, group: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => synapse.userId(`${group}-${i}`));

/** Writes accounts straight into the stopped server's database: registering this many would take an hour. */
export function populate(synapse: Synapse, groups: Record<string, number>): Promise<void> {
  return synapse.restart(async () => {
    const db = new Sqlite(join(synapse.folder, "homeserver.db"));
    const user = db.prepare("INSERT INTO users (name, creation_ts, approved) VALUES (?, unixepoch(), 1)");
    const profile = db.prepare("INSERT INTO profiles (full_user_id, user_id, displayname) VALUES (?, ?, ?)");
    db.transaction(() => {
      for (const id of Object.entries(groups).flatMap(([group, count]) => idsOf(synapse, group, count))) {
        const localpart = id.slice(1, id.indexOf(":"));
        user.run(id);
        profile.run(id, localpart, localpart);
      }
    })();
    db.close();
  });
}

export async function activeIn(synapse: Synapse, group: string): Promise<number> {
  return (await synapse.admin.get(path`/_synapse/admin/v2/users?limit=1&user_id=${`@${group}-`}`)).total;
}
