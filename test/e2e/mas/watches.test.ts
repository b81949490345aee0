import { expect, test } from "vitest";
import { useMasWorld } from "../../support/use-world.js";
import { watchesBegun } from "../../support/watching.js";

const world = useMasWorld({ operators: { alice: "admin" }, config: { watch: { every: "1s", signUps: { count: 1 } } } });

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
