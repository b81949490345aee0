import { pino } from "pino";
import type { Config } from "../config/schema.js";
import { openSession, type Session } from "../matrix/login/session.js";
import { AdminHttp } from "../servers/calls/http.js";
import type { Bootstrap } from "../servers/fleet/bootstrap.js";
import { MAIN, Registry } from "../servers/fleet/registry.js";
import { hammerheadBootstrap } from "../servers/hammerhead/bootstrap.js";
import { MasClient } from "../servers/mas/client.js";
import { Server, type ServerKind } from "../servers/server.js";
import { synapseBootstrap } from "../servers/synapse/bootstrap.js";
import { domainOf } from "../servers/user-ids.js";
import type { Store } from "../store/store.js";

export const BOOTSTRAPS: Record<ServerKind, (url: string) => Bootstrap> = {
  synapse: synapseBootstrap,
  hammerhead: hammerheadBootstrap,
};

/** The config's server, reached with the bot's own login, and those registered from chat. */
export function openRegistry(config: Config, session: Session, store: Store): Registry {
  const { userId } = session;
  const serverName = domainOf(userId);
  const identity = {
    slug: MAIN,
    kind: config.kind,
    serverName,
    publicUrl: config.homeserver,
    mediaUrl: config.mediaAdminUrl,
    ownUserId: userId,
  };
  const mas = config.mas && new MasClient(config.mas, { url: config.homeserver, serverName });
  return new Registry(new Server(identity, new AdminHttp(config.adminUrl, session), mas), store);
}

/** A login that is safe to use beside the running bot. */
export function observe(config: Config, store: Store): Promise<Session> {
  return openSession({ ...config, store, log: pino({ level: "silent" }), observer: true });
}
