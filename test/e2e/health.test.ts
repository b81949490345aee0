import { afterAll, beforeAll, expect, test } from "vitest";
import { register } from "../support/fleet.js";
import { startHammerhead } from "../support/hammerhead.js";
import { type FaultProxy, faults, startProxy } from "../support/proxy.js";
import { useHammerheadWorld, useStarted } from "../support/use-world.js";

const world = useHammerheadWorld({ operators: { alice: "admin" }, config: { health: { checkEvery: "100ms" } } });
const first = useStarted(() => startHammerhead({ serverName: "first.test" }));
const second = useStarted(() => startHammerhead({ serverName: "second.test" }));
let proxy: FaultProxy;

beforeAll(async () => {
  proxy = await startProxy(first.url);
  await register(world, "first", { serverName: first.serverName, admin: first.admin, url: proxy.url }, "hammerhead");
  await register(world, "second", second, "hammerhead");
});
afterAll(() => proxy.stop());

const hear = (news: string) => world.alice.waitFor(({ body }) => body.includes(news));

/** All the news so far, once `first` has been checked several more times. */
async function news() {
  const checks = () => proxy.calls("/versions").length;
  const enough = checks() + 5;
  await expect.poll(checks).toBeGreaterThan(enough);
  await world.alice.ask("!admin server list");
  return world.alice
    .replies()
    .flatMap(({ body }) => /^\S+ (\w+) \(.*\) is (down|back)/.exec(body)?.slice(1).join(" ") ?? []);
}

test("one failed check is not news", async () => {
  await proxy.once("/versions", faults.reply(404, "Not found")).hit();
  expect(await news()).toEqual([]);
});

test("down and back are each said once, across restarts", async () => {
  const outage = proxy.on("", faults.reply(404, "Not found"));
  expect((await hear("first (first.test) is down")).body).toContain("server diagnose first");
  await world.bot.restart();
  expect(await news()).toEqual(["first down"]);
  expect((await world.alice.ask("!admin server list")).body).toContain("went down");
  await world.bot.stop();
  outage.remove();
  await world.bot.start();
  await hear("first (first.test) is back");
  await world.bot.restart();
  expect(await news()).toEqual(["first down", "first back"]);
  const calls = world.alice.timeline.events.filter(({ content }) => content["app.matrix-steward.call"]);
  expect(calls.map(({ content }) => [content.body, content["m.mentions"].user_ids])).toEqual([
    ["The server first is down.", [world.alice.userId]],
  ]);
});

test("a stalled server delays neither the news of another nor a stop", async () => {
  const stall = proxy.hold("");
  await stall.reached();
  await second.stop();
  expect((await hear("second (second.test) is down")).body).toContain("Cannot reach");
  await world.bot.stop();
  expect(world.bot.logEntries().at(-1)).toMatchObject({ msg: "stopped", drained: true });
  stall.release();
});
