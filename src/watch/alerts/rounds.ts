/** Watches read servers and tell the room. None changes anything. */
import { ServerError, Unavailable } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import type { WatchEnv } from "../env.js";
import { adminWatch } from "./admins.js";
import { Alerter, type Watch } from "./alert.js";
import { signUpWatch } from "./sign-ups.js";
import { type UploadLimit, uploadWatch } from "./uploads.js";
import type { WaveLimit } from "./waves.js";

export interface WatchSettings {
  every: number;
  signUps: WaveLimit | null;
  uploads: UploadLimit | null;
  admins: boolean;
}

const KEPT = "watch.kept";

const keyOf = ({ name }: Watch<unknown>, { slug, fingerprint }: Server): string =>
  `watch.${name} ${slug} ${fingerprint}`;

export function watchesFor(env: WatchEnv, settings: WatchSettings | null): Watch<unknown>[] {
  const watches: Watch<unknown>[] = [];
  if (settings?.signUps) watches.push(signUpWatch(env, settings.signUps));
  if (settings?.uploads) watches.push(uploadWatch(env, settings.uploads));
  if (settings?.admins) watches.push(adminWatch(env));
  return watches;
}

/** An alert and the state that remembers it are one transaction, so a crash neither loses nor repeats it. */
export async function lookOnce(env: WatchEnv, watch: Watch<unknown>, server: Server): Promise<void> {
  const { db, settings } = env.store;
  if (!(await watch.canTell(server))) return;
  const key = keyOf(watch, server);
  const before = settings.get(key);
  const tell = await watch.look(server, before);
  const alerter = await Alerter.for(env, server, watch);
  if (!env.servers.enabled().some((enabled) => keyOf(watch, enabled) === key)) return;
  db.transaction(() => {
    const after = tell(alerter);
    if (JSON.stringify(after) !== JSON.stringify(before)) settings.set(key, after);
  });
}

/** A watch or a server that was switched off starts afresh when it is back. */
function forgetOthers({ store, servers }: WatchEnv, watches: readonly Watch<unknown>[]): void {
  const wanted = servers.enabled().flatMap((server) => watches.map((watch) => keyOf(watch, server)));
  const kept = store.settings.get<string[]>(KEPT) ?? [];
  if (String(kept) === String(wanted)) return;
  store.db.transaction(() => {
    for (const key of kept) if (!wanted.includes(key)) store.settings.delete(key);
    store.settings.set(KEPT, wanted);
  });
}

/** Each watch of each server runs on its own, so one that fails or stalls delays no other. */
export function keepWatch(env: WatchEnv, settings: WatchSettings | null): void {
  const watches = watchesFor(env, settings);
  const failing = new Set<string>();
  const look = async (watch: Watch<unknown>, server: Server): Promise<void> => {
    const key = keyOf(watch, server);
    try {
      await lookOnce(env, watch, server);
      failing.delete(key);
    } catch (error) {
      if (!(error instanceof ServerError || error instanceof Unavailable)) throw error;
      const fields = { server: server.slug, watch: watch.name, cause: error.message };
      if (!failing.has(key)) env.log.warn(fields, "cannot watch");
      failing.add(key);
    }
  };
  env.work.every("watches", settings?.every ?? Number.POSITIVE_INFINITY, async () => {
    forgetOthers(env, watches);
    for (const server of env.servers.enabled()) {
      for (const watch of watches) env.work.spawn(keyOf(watch, server), () => look(watch, server));
    }
  });
}
