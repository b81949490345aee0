import { once } from "node:events";
import { createServer } from "node:http";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

export interface Readings {
  /** Undefined until the first sync. */
  syncAgeMs: number | undefined;
  /** Why nothing can be written, if that is so. */
  storageTrouble?: string | undefined;
  /** Why replies cannot be sent, if that is so. */
  stuck?: { ageMs: number; cause: string } | undefined;
  unsent: number;
  auditRows: number;
  /** Actions that have not ended, by state. */
  open: Record<string, number>;
}

/** A long poll returns every 30 s at the latest, so this is three missed in a row. */
const STALE_SYNC_MS = 90_000;

function ailment({ syncAgeMs, storageTrouble, stuck, unsent }: Readings): string | undefined {
  if (syncAgeMs === undefined) return "starting";
  if (storageTrouble) return storageTrouble;
  if (syncAgeMs > STALE_SYNC_MS) return `sync is stale: last ${Math.round(syncAgeMs / 1000)} s ago`;
  return stuck && `replies are stuck: ${unsent} unsent for ${Math.round(stuck.ageMs / 1000)} s: ${stuck.cause}`;
}

/** /healthz and /metrics. Neither names a user or a room. */
export class Monitor {
  readonly #registry = new Registry();
  readonly #outcomes: Counter<"command" | "outcome">;
  readonly #durations: Histogram;
  readonly #open: Gauge<"state">;
  readonly #gauges: [Gauge, (readings: Readings) => number][];
  readonly #server = createServer((request, response) => {
    this.#answer(request.url?.split("?")[0]).then(
      ([status, type, body]) => response.writeHead(status, { "content-type": type }).end(body),
      () => response.writeHead(503).end("cannot read the database\n"),
    );
  });

  constructor(private readonly read: () => Readings) {
    const registers = [this.#registry];
    const gauge = (name: string, help: string): Gauge => new Gauge({ name, help, registers });
    collectDefaultMetrics({ register: this.#registry });
    this.#outcomes = new Counter({
      name: "steward_actions_total",
      help: "Actions that ended",
      labelNames: ["command", "outcome"],
      registers,
    });
    this.#durations = new Histogram({
      name: "steward_action_duration_seconds",
      help: "Time that actions took to run",
      buckets: [0.01, 0.05, 0.25, 1, 5, 30, 300, 3600],
      registers,
    });
    this.#open = new Gauge({
      name: "steward_actions_open",
      help: "Actions that have not ended",
      labelNames: ["state"],
      registers,
    });
    this.#gauges = [
      [gauge("steward_healthy", "1 if /healthz passes"), (readings) => (ailment(readings) ? 0 : 1)],
      [gauge("steward_sync_age_seconds", "Time since the last sync"), ({ syncAgeMs = Number.NaN }) => syncAgeMs / 1000],
      [gauge("steward_outbox_unsent", "Events waiting to be sent"), ({ unsent }) => unsent],
      [gauge("steward_audit_rows", "Rows in the audit record"), ({ auditRows }) => auditRows],
    ];
  }

  /** Returns the port. */
  async listen(port: number, host: string): Promise<number> {
    await once(this.#server.listen(port, host).unref(), "listening");
    return (this.#server.address() as { port: number }).port;
  }

  count(command: string, outcome: string, durationMs: number): void {
    this.#outcomes.inc({ command: command || "unknown", outcome });
    this.#durations.observe(Math.max(0, durationMs) / 1000);
  }

  async #answer(path: string | undefined): Promise<[status: number, type: string, body: string]> {
    if (path !== "/healthz" && path !== "/metrics") return [404, "text/plain", "Try /healthz or /metrics\n"];
    const readings = this.read();
    if (path === "/healthz") {
      const trouble = ailment(readings);
      return trouble ? [503, "text/plain", `${trouble}\n`] : [200, "text/plain", "ok\n"];
    }
    for (const [gauge, value] of this.#gauges) gauge.set(value(readings));
    for (const [state, count] of Object.entries(readings.open)) this.#open.set({ state }, count);
    return [200, this.#registry.contentType, await this.#registry.metrics()];
  }
}
