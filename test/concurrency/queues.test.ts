import { setImmediate as settled } from "node:timers/promises";
import { expect, test } from "vitest";
import { KeyedQueue, OneAtATime } from "../../src/concurrency/queues.js";

test("a task waits for the earlier ones of its key, and for no others", async () => {
  const queue = new KeyedQueue();
  const ran: string[] = [];
  const first = queue.enter("a");
  queue.enter("a").leave();
  const waiting = queue.run("a", async () => ran.push("a"));
  await queue.run("b", async () => ran.push("b"));
  await settled();
  expect([ran, queue.busy("a"), queue.busy("b")]).toEqual([["b"], true, false]);
  first.leave();
  await waiting;
  expect(ran).toEqual(["b", "a"]);
});

test("a task that fails holds up none after it", async () => {
  const queue = new OneAtATime();
  const failing = queue.run(() => Promise.reject(new Error("no")));
  const next = queue.run(async () => "yes");
  expect(queue.busy).toBe(true);
  await expect(failing).rejects.toThrow("no");
  expect(await next).toBe("yes");
});
