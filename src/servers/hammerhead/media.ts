import { z } from "zod";
import type { Link } from "../backend.js";
import { ServerError } from "../errors.js";
import type { MediaDeletion, UploadRemoval } from "../media-contracts.js";
import { BLOCKING, v0 } from "./wire.js";

const tally = z.object({ ok: z.number(), fail: z.number() });

export function mediaDeletion({ http }: Link): MediaDeletion {
  return {
    remoteToo: true,
    async delete({ origin, mediaId }) {
      const { fail } = await http.call("DELETE", v0`/admin/media/${origin}/${mediaId}`, undefined, tally);
      if (fail === 0) return true;
      throw new ServerError("The server could not remove the file.", {
        fate: "refused",
        fix: "Its log has the cause.",
      });
    },
  };
}

/** A file goes if it meets any one of these. */
export interface PurgeCriteria {
  remote: boolean;
  local: boolean;
  caches: boolean;
  sparse: boolean;
  origin?: string | undefined;
  user?: string | undefined;
}

export interface MediaPurge {
  purge(criteria: PurgeCriteria): Promise<{ deleted: number; failed: number }>;
}

export function mediaPurge({ http }: Link): MediaPurge {
  return {
    async purge({ remote, local, caches, sparse, origin, user }) {
      const body = {
        all_remote_media: remote,
        all_local_media: local,
        all_caches: caches,
        all_sparse: sparse,
        origin,
        user,
      };
      const { ok, fail } = await http.call("POST", v0`/admin/media/purge`, body, tally, BLOCKING);
      return { deleted: ok, failed: fail };
    },
  };
}

export function uploadRemoval(link: Link): UploadRemoval {
  return {
    deleteAll: (user) => mediaPurge(link).purge({ local: false, remote: false, caches: false, sparse: false, user }),
  };
}
