import { ifItCan } from "../commands/upkeep/optional-part.js";
import { allRows } from "../servers/calls/paging.js";
import { activeByDays, failingDestinations } from "../servers/census.js";
import type { Server } from "../servers/server.js";
import { dayOf } from "../store/samples.js";
import type { WatchEnv } from "./env.js";

/** The longest period for which `digest` can compare active users. */
const ACTIVE_DAYS = 31;

async function sample({ store, now }: WatchEnv, server: Server): Promise<void> {
  const day = dayOf(now());
  if (!server.offers("accounts") || store.samples.between(server.slug, day, day).length > 0) return;
  const accounts = server.use("accounts").list();
  let users = (await accounts.fetch(undefined, 1)).total;
  if (users === undefined) {
    users = 0;
    for await (const _ of allRows(accounts)) users++;
  }
  const rooms = server.offers("roomList") ? (await server.use("roomList").list().fetch(undefined, 1)).total : undefined;
  const active = await ifItCan(server, ["lastSeen"], () => activeByDays(server, now(), ACTIVE_DAYS));
  const failing = await ifItCan(server, ["destinations"], () => failingDestinations(server));
  store.samples.add(server.slug, {
    day,
    users,
    rooms: rooms ?? null,
    active: "told" in active ? active.told : [],
    failing: "told" in failing && !failing.told.atLeast ? failing.told.value : null,
  });
}

/** Counts each server's users and rooms once a day, for `stats history` and `digest`. */
export function keepSamples(env: WatchEnv): void {
  env.work.every("samples", 15 * 60_000, async () => {
    const results = await Promise.allSettled(env.servers.enabled().map((server) => sample(env, server)));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  });
}
