import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import Database from "better-sqlite3";
import { listen } from "./loopback.js";
import type { Synapse } from "./synapse.js";

const SESSIONS = `SELECT token, user_id AS userId, device_id AS deviceId, admin
  FROM access_tokens JOIN users ON users.name = user_id`;

/**
 * Restarts a real Synapse so that it delegates to Matrix Authentication Service. MAS itself is a fake that gives its
 * metadata and introspects tokens: it knows the sessions that Synapse had, as after a migration.
 */
export async function delegateToMas(synapse: Synapse): Promise<{ stop(): Promise<unknown> }> {
  const secret = "shared-with-mas";
  let sessions: { token: string; userId: string; deviceId: string; admin: number }[] = [];
  const server = createServer(async (request, response) => {
    const json = (body: object) =>
      void response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(body));
    if (request.url === "/.well-known/openid-configuration")
      return json({ issuer: endpoint, account_management_uri: endpoint });
    const token = new URLSearchParams(await text(request)).get("token");
    if (request.url !== "/oauth2/introspect" || request.headers.authorization !== `Bearer ${secret}`) {
      return void response.writeHead(404).end();
    }
    const session = sessions.find((known) => known.token === token);
    const claims = session && {
      username: session.userId.slice(1, session.userId.indexOf(":")),
      device_id: session.deviceId,
      scope: `urn:matrix:client:api:*${session.admin ? " urn:synapse:admin:*" : ""}`,
    };
    json({ active: Boolean(session), ...claims });
  });
  const endpoint: string = `http://127.0.0.1:${await listen(server)}/`;

  await synapse.restart(async () => {
    const database = new Database(join(synapse.folder, "homeserver.db"));
    sessions = database.prepare(SESSIONS).all() as typeof sessions;
    database.close();
    const file = join(synapse.folder, "homeserver.yaml");
    const config = JSON.parse(readFileSync(file, "utf8"));
    config.listeners[0].resources = [{ names: ["client"] }];
    const incompatible = { enable_registration: false, registration_requires_token: false, user_consent: undefined };
    const delegation = { matrix_authentication_service: { enabled: true, endpoint, secret } };
    writeFileSync(file, JSON.stringify({ ...config, ...incompatible, ...delegation }));
  });
  return {
    stop() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      return closed;
    },
  };
}
