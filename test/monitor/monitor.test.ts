import { expect, test } from "vitest";
import { Monitor } from "../../src/monitor/monitor.js";

test.each([
  [{ syncAgeMs: 30_000 }, 200, "ok"],
  [{ syncAgeMs: undefined }, 503, "starting"],
  [{ syncAgeMs: 91_000 }, 503, "sync is stale: last 91 s ago"],
  [{ syncAgeMs: 0, storageTrouble: "cannot write to the database" }, 503, "cannot write to the database"],
  [{ syncAgeMs: 0, unsent: 2, stuck: { ageMs: 4000, cause: "why" } }, 503, "replies are stuck: 2 unsent for 4 s: why"],
])("/healthz with %o answers %i", async (readings, status, text) => {
  const monitor = new Monitor(() => ({ unsent: 0, auditRows: 0, open: {}, ...readings }));
  const response = await fetch(`http://127.0.0.1:${await monitor.listen(0, "127.0.0.1")}/healthz`);
  expect([response.status, await response.text()]).toEqual([status, `${text}\n`]);
});
