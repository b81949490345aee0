import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** What the main process needs so that a worker has the media. */
export const MEDIA_ELSEWHERE = {
  enable_media_repo: false,
  instance_map: { main: { path: "main.sock" }, media: { path: "media.sock" } },
  stream_writers: { quarantined_media_changes: ["media"] },
};

/**
 * Synapse's own media worker, less the replication that would need Redis. It shares the database, but never hears
 * that a cached row has changed: it goes on accepting a token that it has seen.
 */
const WORKER = `
from synapse.replication.tcp.handler import ReplicationCommandHandler
ReplicationCommandHandler.start_replication = lambda self, hs: None
from synapse.server import HomeServer
HomeServer.get_replication_streamer = lambda self: None
from synapse.app.generic_worker import main
main()`;

/** Writes the worker's config into the server's folder, and returns Python's arguments for running it there. */
export function writeMediaWorker(folder: string, port: number): string[] {
  const config = {
    worker_app: "synapse.app.media_repository",
    worker_name: "media",
    worker_log_config: "logging.yaml",
    worker_listeners: [{ port, type: "http", bind_addresses: ["127.0.0.1"], resources: [{ names: ["media"] }] }],
  };
  writeFileSync(join(folder, "media.yaml"), JSON.stringify(config));
  return ["-c", WORKER, "-c", "homeserver.yaml", "-c", "media.yaml"];
}
