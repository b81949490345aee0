import { call, staffOf } from "../actions/reply/calls.js";
import { announce } from "../actions/reply/messages.js";
import { count } from "../render/units.js";
import { ServerError } from "../servers/errors.js";
import type { Server } from "../servers/server.js";
import type { Report } from "../servers/synapse/reports.js";
import type { WatchEnv } from "./env.js";
import { type Reading, readLists } from "./report-cursor.js";
import { backlogPost, digestPost, type Post, reportPost } from "./report-posts.js";

/** More reports than this at once are a flood. */
const MAX_SINGLE_POSTS = 5;
/** While reports keep arriving, they are gathered for a while, so that a burst is told as one. */
const SETTLE_MS = 1_000;
const MAX_SETTLE_ROUNDS = 15;

const freshIn = (readings: readonly Reading[]): Report[] =>
  readings.flatMap(({ fresh }) => fresh).sort((a, b) => a.filedAt - b.filedAt);

async function readUntilSettled(env: WatchEnv, server: Server): Promise<Reading[]> {
  let readings = await readLists(env, server);
  for (let round = 0, before = 0; round < MAX_SETTLE_ROUNDS && freshIn(readings).length > before; round++) {
    before = freshIn(readings).length;
    await env.work.pause(SETTLE_MS);
    readings = await readLists(env, server);
  }
  return readings;
}

async function postsFor(env: WatchEnv, server: Server, fresh: readonly Report[]): Promise<Post[]> {
  if (fresh.length > MAX_SINGLE_POSTS) return [await digestPost(env, server, fresh)];
  return Promise.all(fresh.map((report) => reportPost(env, server, report)));
}

async function poll(env: WatchEnv, server: Server): Promise<void> {
  const readings = await readUntilSettled(env, server);
  const changed = readings.filter(({ fresh, backlog }) => backlog || fresh.length > 0);
  if (changed.length === 0) return;
  const fresh = freshIn(readings);
  const backlog = readings.flatMap((reading) => (reading.backlog?.total ? [reading.backlog] : []));
  const posts = await postsFor(env, server, fresh);
  if (backlog.length > 0) posts.unshift(backlogPost(env, server, backlog));
  env.store.db.transaction(() => {
    for (const { key, cursor } of changed) env.store.settings.set(key, cursor);
    const about = posts.map(({ doc, ...post }) => announce(env, doc, post)).at(-1);
    if (about === undefined || fresh.length === 0) return;
    const line = `${count(fresh.length, "new report")} on ${server.slug}.`;
    call(env, { about, line, whom: staffOf(env, "moderator", server.slug), kind: "report" });
  });
}

/** Posts each new report once. Every server is asked on its own, so one that is down delays no other. */
export function watchReports(env: WatchEnv, { feed, pollEvery }: { feed: boolean; pollEvery: number }): void {
  if (!feed) return;
  const failing = new Set<string>();
  const watch = async (server: Server): Promise<void> => {
    try {
      await poll(env, server);
      failing.delete(server.slug);
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      if (!failing.has(server.slug)) env.log.warn({ server: server.slug, cause: error.message }, "cannot read reports");
      failing.add(server.slug);
    }
  };
  env.work.every("reports", pollEvery, async () => {
    for (const server of env.servers.enabled()) {
      if (server.offers("eventReports")) env.work.spawn(`reports of ${server.slug}`, () => watch(server));
    }
  });
}
