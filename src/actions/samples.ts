import { allRows } from "../servers/paging.js";
import type { Server } from "../servers/server.js";
import type { Env } from "./env.js";

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

async function sample({ store, now }: Env, server: Server): Promise<void> {
  const day = dayOf(now());
  if (!server.offers("accounts") || store.samples.since(server.slug, day).length > 0) return;
  const accounts = server.use("accounts").list();
  let users = (await accounts.fetch(undefined, 1)).total;
  if (users === undefined) {
    users = 0;
    for await (const _ of allRows(accounts)) users++;
  }
  const rooms = server.offers("roomList") ? (await server.use("roomList").list().fetch(undefined, 1)).total : undefined;
  store.samples.add(server.slug, { day, users, rooms: rooms ?? null });
}

/** Counts each server's users and rooms once a day, for `stats history`. */
export function keepSamples(env: Env): void {
  env.work.every("samples", 15 * 60_000, async () => {
    const results = await Promise.allSettled(env.servers.enabled().map((server) => sample(env, server)));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  });
}
