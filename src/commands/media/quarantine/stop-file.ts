import type { MediaId } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";

/** A server can quarantine only a remote file that it holds. True if it did not hold this one, and now does. */
export async function fetchIfAbsent(server: Server, id: MediaId): Promise<boolean> {
  if (id.origin === server.serverName || (await server.use("mediaInfo").find(id))) return false;
  return (await server.use("mediaDelivery").serves(id)) === true;
}

/**
 * Quarantines a local or remote file, on any release, and tells by a download what came of it. `absent`: it was not
 * served before either, being unknown, quarantined already, or out of reach on its own server.
 */
export async function stopFile(server: Server, id: MediaId): Promise<"stopped" | "served" | "absent"> {
  const delivery = server.use("mediaDelivery");
  const wasServed = await delivery.serves(id);
  await server.use("mediaQuarantine").set(id, true);
  if (await delivery.serves(id)) return "served";
  if (wasServed) return "stopped";
  if (await server.lacks("mediaInfo")) return "absent";
  return (await server.use("mediaInfo").find(id))?.quarantinedBy ? "stopped" : "absent";
}
