import { z } from "zod";
import type { Link } from "../../backend.js";
import { ServerError } from "../../errors.js";
import type { MediaDeletion, UploadRemoval } from "../../media-contracts.js";
import { v1 } from "../wire.js";

/** A purge holds the connection until the last file is gone. */
const PURGE_TIMEOUT_MS = 3_600_000;
/** Synapse takes an earlier time for one given in seconds, and refuses it. No file is that old. */
const EARLIEST = 30_000_000_000;

const FILES_AT_ONCE = 500;

const deleted = z.object({ total: z.number() });

export function mediaDeletion({ media: http }: Link): MediaDeletion {
  return {
    remoteToo: false,
    async delete({ origin, mediaId }) {
      try {
        const { total } = await http.call("DELETE", v1`/media/${origin}/${mediaId}`, undefined, deleted);
        if (total > 0) return true;
      } catch (error) {
        if (error instanceof ServerError && error.notFound) return false;
        throw error;
      }
      throw new ServerError("The server could not remove the file from its disk.", {
        fate: "refused",
        fix: "The server's log has the cause.",
      });
    },
  };
}

export function uploadRemoval({ media: http }: Link): UploadRemoval {
  return {
    async deleteAll(userId) {
      const target = v1`/users/${userId}/media`;
      const count = async (): Promise<number> => (await http.get(target, deleted, { query: { limit: 1 } })).total;
      let gone = 0;
      let left = await count();
      // Those that resist stay at the head of the list, so each call starts after them.
      let from = 0;
      while (from < left) {
        const options = { query: { from, limit: FILES_AT_ONCE }, timeoutMs: PURGE_TIMEOUT_MS };
        const { total } = await http.call("DELETE", target, undefined, deleted, options);
        gone += total;
        from += Math.max(0, Math.min(FILES_AT_ONCE, left - from) - total);
        left = await count();
      }
      return { deleted: gone, failed: left };
    },
  };
}

/** `before` is compared with a file's last download, or its upload if it had none. Both calls give the number deleted. */
export interface MediaExpiry {
  /** Spares quarantined and protected files. `largerThan` is in bytes, and strict. */
  purgeLocal(criteria: { before: number; largerThan?: number | undefined; keepProfiles: boolean }): Promise<number>;
  /** Spares quarantined files. The server cannot select these by size. */
  purgeRemote(criteria: { before: number }): Promise<number>;
}

export function mediaExpiry({ media: http }: Link): MediaExpiry {
  return {
    async purgeLocal({ before, largerThan, keepProfiles }) {
      const reply = await http.call("POST", v1`/media/delete`, {}, deleted, {
        query: { before_ts: Math.max(before, EARLIEST), size_gt: largerThan, keep_profiles: keepProfiles },
        since: "Synapse 1.78",
        timeoutMs: PURGE_TIMEOUT_MS,
      });
      return reply.total;
    },

    async purgeRemote({ before }) {
      const reply = await http.call("POST", v1`/purge_media_cache`, {}, z.object({ deleted: z.number() }), {
        query: { before_ts: Math.max(before, EARLIEST) },
        timeoutMs: PURGE_TIMEOUT_MS,
      });
      return reply.deleted;
    },
  };
}
