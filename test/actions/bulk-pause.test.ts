import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { BulkPause } from "../../src/actions/bulk-pause.js";

vi.mock("node:timers/promises", () => ({
  setTimeout: (ms: number) => new Promise((resolve) => setTimeout(resolve, ms)),
}));

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "performance"] }));
afterEach(() => void vi.useRealTimers());

/** How long a run is held back, on the test's own clock. */
async function heldFor(pause: BulkPause): Promise<number> {
  const start = performance.now();
  const waited = pause.wait().then(() => performance.now() - start);
  await vi.runAllTimersAsync();
  return waited;
}

test("a run waits until the command has its answer, and not for one that has it", async () => {
  const pause = new BulkPause();
  pause.request(() => false);
  expect(await heldFor(pause)).toBe(0);
  const answeredAt = performance.now() + 600;
  pause.request(() => performance.now() < answeredAt);
  expect(await heldFor(pause)).toBe(660);
});

test("an answer that never comes holds a run back once, and the run then gets as long for itself", async () => {
  const pause = new BulkPause();
  pause.request(() => true);
  expect(await heldFor(pause)).toBe(1_560);
  await vi.advanceTimersByTimeAsync(1_500);
  pause.request(() => true);
  expect(await heldFor(pause)).toBe(0);
  await vi.advanceTimersByTimeAsync(100);
  pause.request(() => true);
  expect(await heldFor(pause)).toBe(1_560);
});
