import { pino } from "pino";
import { expect, test } from "vitest";
import { exchange } from "../../src/matrix/requests/http.js";
import { RateLimited } from "../../src/matrix/requests/problems.js";
import { whenReachable } from "../../src/matrix/requests/retry.js";
import { startSite } from "../support/web.js";

async function waitAskedBy(retryAfter: string): Promise<number> {
  const home = await startSite({
    "*": (_, response) => response.writeHead(429, { "retry-after": retryAfter }).end('{"errcode":"M_LIMIT_EXCEEDED"}'),
  });
  const error = await exchange(home, { method: "GET", path: "/" }).catch((thrown: unknown) => thrown);
  if (!(error instanceof RateLimited)) throw error;
  return error.retryAfterMs;
}

test("Retry-After is read as seconds or as a date, and anything else means a second", async () => {
  expect(await waitAskedBy("90")).toBe(90_000);
  expect(await waitAskedBy(new Date(Date.now() + 600_000).toUTCString())).toBeGreaterThan(500_000);
  for (const odd of ["soon", new Date(0).toUTCString()]) expect(await waitAskedBy(odd)).toBe(1000);
});

test("a start that meets a rate limit waits as long as it is told to", async () => {
  const tried: number[] = [];
  await whenReachable(pino({ level: "silent" }), async () => {
    if (tried.push(performance.now()) === 1) throw new RateLimited(800);
  });
  const [first = 0, second = 0] = tried;
  expect(second - first).toBeGreaterThan(750);
});
