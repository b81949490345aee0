import { howToNameMediaWorker } from "../media-contracts.js";
import type { Server } from "../server.js";
import type { Check } from "./check.js";

/** Only a warning: every other command works without the media. */
export async function checkMedia(server: Server): Promise<Check[]> {
  if (!server.offers("mediaPresence")) return [];
  const { mediaUrl } = server.identity;
  const fault = await server.use("mediaPresence").fault();
  if (!fault) return mediaUrl ? [{ ok: true, text: `The media admin API answers at ${mediaUrl}` }] : [];
  const text = `The media admin API does not answer at ${mediaUrl ?? server.http.baseUrl}: ${fault.message}`;
  return [{ ok: true, warning: true, text, fix: howToNameMediaWorker(server.slug) }];
}
