import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Pages } from "../../calls/paging.js";
import { ServerError } from "../../errors.js";
import type { MediaId } from "../../media-contracts.js";
import { bool, v1 } from "../wire.js";
import { isSpoiltRoom, mediaList } from "./files.js";

/** Each call answers 200 for a file that it leaves alone, and a quarantine or release reaches every identical file. */
export interface MediaQuarantine {
  set(file: MediaId, quarantined: boolean): Promise<void>;
  protect(mediaId: string, safe: boolean): Promise<void>;
  /** These give the number of files reached, with identical ones and some that were quarantined already. */
  ofUser(userId: string): Promise<number>;
  inRoom(roomId: string): Promise<number>;
}

/** A media worker that may not write to that stream fails an assertion at every quarantine, and gives no cause. */
function suspectStreamWriter(error: unknown): never {
  if (!(error instanceof ServerError) || error.status !== 500 || error.errcode !== "M_UNKNOWN") throw error;
  const fix = `${error.fix} A media worker must be named in Synapse's stream_writers.quarantined_media_changes.`;
  throw new ServerError(error.message, { fate: error.fate, status: error.status, errcode: error.errcode, fix });
}

export function mediaQuarantine(link: Link): MediaQuarantine {
  const { media: http } = link;
  const set: MediaQuarantine["set"] = ({ origin, mediaId }, quarantined) =>
    http
      .send("POST", v1`/media/${quarantined ? "quarantine" : "unquarantine"}/${origin}/${mediaId}`, {})
      .catch(suspectStreamWriter);
  const sweep = async (target: string): Promise<number> =>
    (await http.call("POST", target, {}, z.object({ num_quarantined: z.number() }))).num_quarantined;
  return {
    set,
    protect: (mediaId, safe) => http.send("POST", v1`/media/${safe ? "protect" : "unprotect"}/${mediaId}`, {}),
    ofUser: (userId) => sweep(v1`/user/${userId}/media/quarantine`).catch(suspectStreamWriter),
    async inRoom(roomId) {
      try {
        return await sweep(v1`/room/${roomId}/media/quarantine`);
      } catch (error) {
        if (!isSpoiltRoom(error)) throw error;
      }
      const files = await mediaList(link).inRoom(roomId);
      for (const file of files) await set(file, true);
      return files.length;
    },
  };
}

export interface QuarantineChange extends MediaId {
  quarantined: boolean;
}

const changes = z
  .object({
    next_batch: z.number(),
    changes: z.array(z.object({ origin: z.string(), media_id: z.string(), quarantined: bool })),
  })
  .transform((reply) => ({
    rows: reply.changes.map(({ origin, media_id, quarantined }) => ({ origin, mediaId: media_id, quarantined })),
    // The cursor is there even at the end.
    next: reply.changes.length > 0 ? String(reply.next_batch) : undefined,
  }));

/** Oldest first. */
export function quarantineLog({ media: http }: Link): Pages<QuarantineChange> {
  return { seekable: false, fetch: (from) => http.get(v1`/media/quarantine_changes`, changes, { query: { from } }) };
}
