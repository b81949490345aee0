import type { Work } from "../actions/work-in-hand.js";
import { ConfigError } from "../config/problems.js";
import type { Config } from "../config/schema.js";
import type { Connection } from "../matrix/connection.js";
import type { Action } from "../store/records.js";
import type { Store } from "../store/store.js";

export interface Monitoring {
  count(action: Action): void;
  /** Until this is called, the bot reports itself as starting. */
  watch(connection: Connection, work: Work): void;
}

/** Serves /healthz and /metrics if a port is set. The metrics library is loaded only then. */
export async function startMonitoring(
  { host, port }: Config["monitoring"],
  store: Store,
): Promise<Monitoring | undefined> {
  if (port === undefined) return undefined;
  const { Monitor } = await import("../monitor/monitor.js");
  let watched: { connection: Connection; work: Work } | undefined;
  const stuck = (): { ageMs: number; cause: string } | undefined => {
    const found = store.outbox.stuck(Date.now());
    return found && { ageMs: Date.now() - found.since, cause: found.cause };
  };
  const monitor = new Monitor(() => ({
    syncAgeMs: watched && Date.now() - watched.connection.lastSyncAt,
    storageTrouble: store.db.trouble ?? watched?.work.storageTrouble,
    stuck: stuck(),
    unsent: store.outbox.backlog(),
    auditRows: store.audit.head()?.seq ?? 0,
    open: Object.fromEntries(
      (["pending", "scheduled", "running"] as const).map((state) => [state, store.actions.idsInState(state).length]),
    ),
  }));
  await monitor.listen(port, host).catch((error: NodeJS.ErrnoException) => {
    throw new ConfigError(
      `Cannot serve monitoring on ${host}:${port} (${error.code}). Change monitoring.port or monitoring.host.`,
    );
  });
  return {
    count: ({ command, state, createdAt, startedAt, finishedAt }) =>
      monitor.count(command, state, (finishedAt ?? 0) - (startedAt ?? createdAt)),
    watch(connection, work) {
      watched = { connection, work };
    },
  };
}
