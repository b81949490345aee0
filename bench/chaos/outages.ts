import { path } from "../../test/support/client.js";
import { until } from "../../test/support/until.js";
import type { Arena, Issued } from "./arena.js";
import { RECIPES } from "./orders.js";
import { amidTraffic } from "./traffic.js";
import { isChange } from "./traps.js";
import { approve } from "./votes.js";

const { show, lock, token, deactivate, bulkLock } = RECIPES;
const MOST_ROUNDS = 5;

/** Restarts Synapse `times` times, each just as a change is sent to it. */
export async function synapseRestarts(arena: Arena, times: number): Promise<void> {
  arena.mayFail = true;
  await amidTraffic(arena, async () => {
    for (let done = 0; done < times; done++) {
      const from = arena.calls.length;
      await until("a change", () => arena.calls.slice(from).some(({ call }) => isChange(call)));
      await arena.inTurn(() => arena.world.synapse.restart());
      arena.count("Synapse restarted");
    }
  });
}

/** Sends `commands` commands to a bot that is down, then starts it. */
export async function backlog(arena: Arena, commands: number): Promise<void> {
  const recipe = arena.dice("backlog").deck([deactivate, token, lock, lock, show, show, show, show, show, show]);
  await arena.kill();
  const waiting: Issued[] = [];
  while (waiting.length < commands) {
    waiting.push(await arena.send(recipe()));
    arena.count("command sent while the bot was down");
  }
  await arena.world.bot.start();
  await Promise.all(waiting.map((issued) => arena.follow(issued, approve)));
}

/** For a Synapse with its default limits, which allow 10 events and then one in 5 seconds. */
export async function rateLimits(arena: Arena, commands: number): Promise<void> {
  const { synapse, bot, botId } = arena.world;
  const exemption = (userId: string): string => path`/_synapse/admin/v1/users/${userId}/override_ratelimit`;
  await synapse.admin.post(exemption(arena.alice.userId));
  await synapse.admin.delete(exemption(botId));
  await bot.start();
  const recipe = arena.dice("limits").deck([deactivate, bulkLock, token, lock, show]);
  const limited = (): unknown[] => arena.calls.filter(({ call }) => call.status === 429);
  // On a slow machine, the allowance can grow back as fast as one round uses it.
  for (let round = 0; round < MOST_ROUNDS && limited().length === 0; round++) {
    await Promise.all(Array.from({ length: commands }, () => arena.run(recipe(), approve)));
  }
  await synapse.admin.post(exemption(botId));
  for (const _ of limited()) arena.count("429 from Synapse's default limits");
}
