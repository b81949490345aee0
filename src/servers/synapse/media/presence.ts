import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Link } from "../../backend.js";
import { CHECK_TIMEOUT_MS } from "../../checks/check.js";
import { ServerError } from "../../errors.js";
import { v1 } from "../wire.js";

export interface MediaPresence {
  /** What the media admin API fails with; undefined if it answers. */
  fault(): Promise<ServerError | undefined>;
}

export function mediaPresence({ media, ownUserId, serverName }: Omit<Link, "profile">): MediaPresence {
  return {
    async fault() {
      const target = v1`/users/${ownUserId ?? `@${randomUUID()}:${serverName}`}/media`;
      try {
        await media.find(target, z.object({ total: z.number() }), { query: { limit: 1 }, timeoutMs: CHECK_TIMEOUT_MS });
        return undefined;
      } catch (error) {
        if (error instanceof ServerError) return error;
        throw error;
      }
    },
  };
}
