import { expect, test } from "vitest";
import { faults } from "../../support/proxy.js";
import { useMasWorld } from "../../support/use-world.js";
import { watchesBegun } from "../../support/watching.js";

const world = useMasWorld({
  operators: { alice: "admin" },
  config: { watch: { every: "1s", signUps: { count: 1 } }, health: { checkEvery: "500ms" } },
});

test("each new account and admin is announced by MAS's flag, except those that Steward made", async () => {
  const { alice, bot, mas, synapse } = world;
  await watchesBegun(bot);
  const { done } = await alice.confirm("!admin user create chief --admin --no-password");
  expect(done.kind).toBe("result");
  await synapse.register("one");
  await synapse.register("two");
  mas.user("two").attributes.admin = true;

  const expected = [/New account.*\n@one:/, /New account.*\n@two:/, /New server admin.*\n`?@two:/];
  for (const pattern of expected) await alice.waitFor(({ body }) => pattern.test(body), String(pattern));
  expect(alice.replies().filter(({ action, body }) => action === null && body.includes("@chief:"))).toEqual([]);
});

test("a MAS that Steward cannot use is down, in status and in the room, until it is back", async () => {
  const { alice, mas } = world;
  const outage = mas.proxy.on("", faults.badGateway());
  expect((await alice.ask("!admin status")).body).toContain("🔴 main");
  expect((await alice.ask("!admin user show alice")).body).toMatch(/MAS (is|may be) down/);
  await alice.waitFor(({ body }) => /main .* is down.*\nMAS is down/.test(body));
  outage.remove();
  await alice.waitFor(({ body }) => /main .* is back/.test(body));
});
