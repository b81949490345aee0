import { expect, test } from "vitest";
import { Monitor } from "../../src/monitor/monitor.js";

test.each([
  [{ syncAgeMs: 30_000 }, 200, "ok"],
  [{ syncAgeMs: undefined }, 503, "starting"],
  [{ syncAgeMs: 91_000 }, 503, "sync is stale: last 91 s ago"],
  [{ syncAgeMs: 0, storageFailing: true }, 503, "cannot write to the database"],
])("/healthz with %o answers %i", async (readings, status, text) => {
  const monitor = new Monitor(() => ({ storageFailing: false, unsent: 0, auditRows: 0, open: {}, ...readings }));
  const response = await fetch(`http://127.0.0.1:${await monitor.listen(0, "127.0.0.1")}/healthz`);
  expect([response.status, await response.text()]).toEqual([status, `${text}\n`]);
});
