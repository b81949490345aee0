import { call, staffOf } from "../actions/reply/calls.js";
import { announce } from "../actions/reply/messages.js";
import { typed } from "../commands/kit/replies/wording.js";
import { age, date, span } from "../render/units.js";
import { examineAccess } from "../servers/checks/access.js";
import { firstFault } from "../servers/checks/check.js";
import { masFault } from "../servers/mas/check.js";
import type { Server } from "../servers/server.js";
import type { WatchEnv } from "./env.js";

/** A server changes sides only when this many checks in a row say so. */
const CHECKS_TO_AGREE = 2;
const PATIENCE_MS = 30_000;

/** Checks in a row that contradict what the room was last told. */
interface Dissent {
  checks: number;
  since: number;
}

/** What is wrong, if anything. Admin rights are left out: proving them costs a large server a count of its users. */
async function examine(server: Server): Promise<string | undefined> {
  const { checks, account } = await examineAccess(server, { rights: false });
  const ofMas = account && server.mas && (await masFault(server.mas));
  return firstFault(ofMas ? [ofMas] : checks);
}

function probe({ work }: WatchEnv, server: Server): Promise<string | undefined> {
  // The pause also lets go of a stalled server when the bot is told to stop.
  return Promise.race([examine(server), work.pause(PATIENCE_MS).then(() => `No answer in ${span(PATIENCE_MS)}.`)]);
}

async function check(env: WatchEnv, server: Server, dissents: WeakMap<Server, Dissent>): Promise<void> {
  const { slug } = server;
  const { roster } = env.servers;
  const startedAt = env.now();
  const fault = await probe(env, server);
  // An entry that was edited or disabled meanwhile is no longer what was checked.
  if (!env.servers.enabled().includes(server)) return;
  const downSince = roster.recall(slug, "downSince");
  if ((fault === undefined) === (downSince === undefined)) return void dissents.delete(server);
  const { checks, since } = dissents.get(server) ?? { checks: 0, since: startedAt };
  dissents.set(server, { checks: checks + 1, since });
  if (checks + 1 < CHECKS_TO_AGREE) return;

  const name = `${slug} (${server.serverName})`;
  const doc =
    downSince === undefined
      ? [`🔴 ${name} is down, since ${date(since)}.`, fault, ["More: ", typed(`server diagnose ${slug}`)]]
      : [`🟢 ${name} is back, after ${age(Math.max(0, since - downSince))}.`];
  env.store.db.transaction(() => {
    roster.remember(slug, "downSince", fault === undefined ? undefined : since);
    const about = announce(env, doc, { referent: { server: slug, entry: slug } });
    if (fault !== undefined)
      call(env, { about, line: `The server ${slug} is down.`, whom: staffOf(env, "admin", slug) });
  });
  dissents.delete(server);
  env.log.warn({ server: slug, fault }, fault === undefined ? "server is back" : "server is down");
}

/** Tells the room once when an enabled server goes down, and once when it is back. No server waits for another. */
export function watchHealth(env: WatchEnv, { checkEvery }: { checkEvery: number }): void {
  const dissents = new WeakMap<Server, Dissent>();
  let rounds = 0;
  env.work.every("health", checkEvery, async () => {
    // Servers that start beside the bot get one interval to come up.
    if (rounds++ === 0) return;
    for (const server of env.servers.enabled())
      env.work.spawn(`health ${server.slug}`, () => check(env, server, dissents));
  });
}
