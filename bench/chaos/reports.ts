import { path, V3 } from "../../test/support/client.js";
import { until } from "../../test/support/until.js";
import type { Arena } from "./arena.js";

/** How many reports these messages tell of, one by one or as a count. */
export function reportsTold(bodies: string[]): number {
  const posts = bodies.filter((body) => body.startsWith("🚩"));
  return posts.reduce((sum, body) => sum + Number(/^🚩 (\d+) /.exec(body)?.[1] ?? 1), 0);
}

export async function fileReport(arena: Arena): Promise<void> {
  const { admin } = arena.world.synapse;
  arena.reportedRoom ??= await admin.createRoom();
  const eventId = await admin.send(arena.reportedRoom, "rude");
  await admin.post(V3 + path`/rooms/${arena.reportedRoom}/report/${eventId}`, { reason: "Rude" });
  arena.reports++;
}

export async function awaitReports({ alice, reports, setting }: Arena): Promise<void> {
  const allTold = (): boolean => reportsTold(alice.replies().map(({ body }) => body)) >= reports;
  await until("every report to be posted", allTold, setting.patienceMs);
}
