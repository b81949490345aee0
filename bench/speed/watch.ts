import { pino } from "pino";
import { Policy } from "../../src/actions/rules/policy.js";
import { Work } from "../../src/actions/work-in-hand.js";
import { Vocabulary } from "../../src/commands/kit/vocabulary.js";
import { commands } from "../../src/commands/registry.js";
import { loadConfig } from "../../src/config/load.js";
import { AdminHttp } from "../../src/servers/calls/http.js";
import { Registry } from "../../src/servers/fleet/registry.js";
import { Server } from "../../src/servers/server.js";
import { Store } from "../../src/store/store.js";
import { lookOnce, watchesFor } from "../../src/watch/alerts/rounds.js";
import type { WatchEnv } from "../../src/watch/env.js";
import { startWorld, type World } from "../../test/support/world.js";
import { insist, row, spread, timed } from "./figures.js";
import { populate, sized } from "./population.js";

const SIZES = [10_000, 100_000].map(sized);
const ROUNDS = 20;

/** The real watches in this process, so that a round's start and end are known. */
async function idleRounds({ bot, botId, roomId, proxy, synapse }: World<"alice">, users: number): Promise<void> {
  const config = loadConfig(bot.configPath, {});
  const store = new Store({ dataDir: `${config.dataDir}-${users}` });
  const log = pino({ level: "silent" });
  const { serverName, admin } = synapse;
  const http = new AdminHttp(proxy.url, { accessToken: async () => admin.accessToken });
  const server = new Server(
    { slug: "main", kind: "synapse", serverName, publicUrl: proxy.url, ownUserId: botId },
    http,
  );
  const env: WatchEnv = {
    store,
    log,
    now: Date.now,
    work: new Work(log),
    servers: new Registry(server, store),
    policy: new Policy(config),
    vocabulary: new Vocabulary(commands),
    room: { botId, roomId } as WatchEnv["room"],
  };
  const watches = watchesFor(env, config.watch);
  const round = (): Promise<unknown> => Promise.all(watches.map((watch) => lookOnce(env, watch, server)));
  await round();
  // Accounts that are only seconds old are read again, in case a later one has overtaken them.
  env.now = () => Date.now() + 60_000;
  await round();
  proxy.reset();
  const times: number[] = [];
  for (let n = 0; n < ROUNDS; n++) times.push(await timed(round));
  insist(store.outbox.backlog() === 0, "an idle round raised an alert");
  const requests = proxy.count() / ROUNDS;
  row(
    `An idle round of the watches, ${users.toLocaleString("en")} users`,
    `${spread(times)}, ${requests} requests`,
    "",
    "",
    ["3 requests", requests <= 3],
  );
  store.db.close();
}

export async function watch(): Promise<void> {
  const world = await startWorld({ operators: { alice: "admin" }, proxy: true, start: false });
  try {
    for (const [i, users] of SIZES.entries()) {
      await populate(world.synapse, { [`group${i}`]: users - (SIZES[i - 1] ?? 0) });
      await idleRounds(world, users);
    }
  } finally {
    await world.stop();
  }
}
