import { isAtLeast, type Link } from "../../backend.js";
import { path } from "../../calls/path.js";
import { ServerError } from "../../errors.js";
import type { MediaId } from "../../media-contracts.js";

export interface MediaDelivery {
  /**
   * Whether a client can download the file; undefined if its server does not answer. Asking makes this server fetch a
   * remote file, which it must have done before it can quarantine it. Steward itself receives none of it.
   */
  serves(file: MediaId): Promise<boolean | undefined>;
}

export function mediaDelivery({ media, profile }: Link): MediaDelivery {
  return {
    async serves({ origin, mediaId }) {
      const api = isAtLeast((await profile()).version, "1.111") ? "client/v1/media" : "media/v3";
      try {
        await media.send("HEAD", `/_matrix/${api}/download${path`/${origin}/${mediaId}`}`);
        return true;
      } catch (error) {
        if (!(error instanceof ServerError) || error.fate === "not-sent") throw error;
        return error.status === 404 ? false : undefined;
      }
    },
  };
}
