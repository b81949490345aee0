import { createHmac, randomBytes } from "node:crypto";
import { join } from "node:path";
import { Child, lastLines, scratchFolder } from "./child.js";
import { Client, type Json, path, V3 } from "./client.js";
import { freePort } from "./loopback.js";
import { SYNAPSE_VERSION, type SynapseVersion, synapsePython } from "./python.js";
import { putBack, snapshot } from "./snapshot.js";
import { registerBridged } from "./synapse/bridge.js";
import { type Settings, writeConfig } from "./synapse/config.js";
import { postgresDatabase, sqliteDatabase } from "./synapse/database.js";
import { MEDIA_ELSEWHERE, writeMediaWorker } from "./synapse/media-worker.js";
import { until } from "./until.js";

export interface SynapseOptions extends Settings {
  database?: "sqlite" | "postgres";
  /** Default: the newer one. */
  version?: SynapseVersion;
  /** The main process has `enable_media_repo: false`, and a worker at `mediaUrl` has the media. */
  mediaWorker?: boolean;
  /** In place of the shared secret, for a server whose accounts are kept elsewhere. */
  register?(url: string, localpart: string, account: Account): Promise<Client>;
  /** What `backUp` gave, to start from in place of an empty database. Its `admin` is then `@restorer`. */
  backup?: Buffer;
}

export interface Account {
  admin?: boolean;
  /** Default: a random one, kept as the client's `password`. */
  password?: string;
  displayName?: string;
  userType?: "bot" | "support";
}

export interface Synapse {
  url: string;
  /** Where files are uploaded and downloaded: `url`, unless there is a media worker. */
  mediaUrl: string;
  serverName: string;
  sharedSecret: string;
  formSecret: string;
  /** Holds homeserver.yaml, homeserver.db and media/. */
  folder: string;
  /** The server admin `@root`, for setting up and asserting on state. It is exempt from consent. */
  admin: Client;
  /** `bob` → `@bob:example.test`. */
  userId(localpart: string): string;
  register(localpart: string, account?: Account): Promise<Client>;
  /** With `livedIn`: the bridge's user `@bridge_NAME`, as the bridge acts for them. */
  registerBridged(name: string): Promise<Client>;
  /** With `livedIn`. A guest can join only rooms whose `m.room.guest_access` allows it. */
  registerGuest(): Promise<Client>;
  /** The admin API's details of a user, by localpart or ID; undefined if there is none. */
  user(name: string): Promise<Json>;
  /** The admin API's details of a room; undefined if there is none. */
  room(roomId: string): Promise<Json>;
  /** Gives PostgreSQL the statistics of a long-lived server. Until then, the call for room sizes answers 500. */
  analyze(): Promise<unknown>;
  /** Its warnings and errors since the last start. */
  logs(): string;
  /** Stops it, runs `whileDown`, and starts it on the same port with the same data. */
  restart(whileDown?: () => Promise<unknown>): Promise<void>;
  /** A copy of its SQLite database as it is now. */
  backUp(): Buffer;
  /** Restarts it on what `backUp` gave. */
  restore(backup: Buffer): Promise<void>;
  /** Ends it and deletes its data. */
  stop(): Promise<void>;
}

/** Starts a real Synapse on loopback, installing it first if need be. It makes no outbound connection. */
export async function startSynapse(options: SynapseOptions = {}): Promise<Synapse> {
  const { version = SYNAPSE_VERSION, mediaWorker } = options;
  const python = await synapsePython(version);
  const folder = scratchFolder("synapse");
  const database = await (options.database === "postgres"
    ? postgresDatabase(python)
    : sqliteDatabase(python, version, folder.path));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const config = writeConfig(
    folder.path,
    port,
    database.section,
    mediaWorker ? { ...options, config: { ...MEDIA_ELSEWHERE, ...options.config } } : options,
  );
  const sharedSecret = config.registration_shared_secret;
  const databaseFile = join(folder.path, "homeserver.db");
  if (options.backup) putBack(databaseFile, options.backup);

  let server = await launch(python, folder.path, database.env, url);
  const mediaPort = mediaWorker ? await freePort() : port;
  const mediaUrl = `http://127.0.0.1:${mediaPort}`;
  const worker = mediaWorker
    ? await launch(python, folder.path, database.env, mediaUrl, writeMediaWorker(folder.path, mediaPort))
    : undefined;
  const adminName = options.backup ? "restorer" : "root";
  const enrol = (localpart: string, account: Account = {}) =>
    options.register?.(url, localpart, account) ?? register(url, sharedSecret, localpart, account);
  const admin = await enrol(adminName, { admin: true, userType: "bot" });
  const userId = (localpart: string) => `@${localpart}:${config.server_name}`;
  return {
    url,
    mediaUrl,
    serverName: config.server_name,
    sharedSecret,
    formSecret: config.form_secret,
    folder: folder.path,
    admin,
    userId,
    register: enrol,
    registerBridged: (name) => registerBridged(url, name),
    registerGuest: () => registerGuest(url),
    user: (name) => admin.find(path`/_synapse/admin/v2/users/${name.startsWith("@") ? name : userId(name)}`),
    room: (roomId) => admin.find(path`/_synapse/admin/v1/rooms/${roomId}`),
    analyze: database.analyze,
    logs: () => server.output,
    async restart(whileDown) {
      await server.end("SIGTERM");
      try {
        await whileDown?.();
      } finally {
        server = await launch(python, folder.path, database.env, url);
      }
    },
    backUp: () => snapshot(databaseFile).bytes,
    restore(this: Synapse, backup) {
      return this.restart(async () => putBack(databaseFile, backup));
    },
    async stop() {
      await worker?.end("SIGKILL");
      await server.end("SIGKILL");
      await database.stop();
      folder.remove();
    },
  };
}

const MAIN_PROCESS = ["-m", "synapse.app.homeserver", "-c", "homeserver.yaml"];

async function launch(
  python: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
  url: string,
  args = MAIN_PROCESS,
): Promise<Child> {
  const server = new Child(python, args, { cwd, env });
  await until("Synapse to start", () => {
    if (!server.running) throw new Error(`Synapse did not start:\n${lastLines(server.output)}`);
    return fetch(`${url}/health`).then(
      async (response) => (await response.text()) === "OK",
      () => false,
    );
  });
  return server;
}

async function registerGuest(url: string): Promise<Client> {
  const made = await new Client({ url, userId: "", accessToken: "" }).post(`${V3}/register?kind=guest`);
  return new Client({ url, userId: made.user_id, accessToken: made.access_token, deviceId: made.device_id });
}

async function register(url: string, sharedSecret: string, username: string, account: Account): Promise<Client> {
  const { admin = false, password = randomBytes(12).toString("base64url"), displayName, userType } = account;
  const nobody = new Client({ url, userId: "", accessToken: "" });
  const { nonce } = await nobody.get("/_synapse/admin/v1/register");
  const signed = [nonce, username, password, admin ? "admin" : "notadmin", ...(userType ? [userType] : [])];
  const mac = createHmac("sha1", sharedSecret).update(signed.join("\0")).digest("hex");
  const body = { nonce, username, password, admin, mac, displayname: displayName, user_type: userType };
  const made = await nobody.post("/_synapse/admin/v1/register", body);
  return new Client({ url, userId: made.user_id, accessToken: made.access_token, deviceId: made.device_id, password });
}
