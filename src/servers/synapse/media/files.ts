import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Pages } from "../../calls/paging.js";
import { type MediaId, parseMxc } from "../../media-contracts.js";
import { amount, bool, cursor, offsetPages, text, timestamp, v1 } from "../wire.js";

export interface MediaFile extends MediaId {
  type: string | undefined;
  bytes: number | undefined;
  name: string | undefined;
  uploader: string | undefined;
  createdAt: number | undefined;
  lastReadAt: number | undefined;
  quarantinedBy: string | undefined;
  /** Exempt from quarantine and from purges by age. */
  protected: boolean;
  sha256: string | undefined;
}

const fileFrom = (origin: string): z.ZodType<MediaFile> =>
  z
    .object({
      media_id: z.string(),
      media_type: text,
      media_length: amount,
      upload_name: text,
      user_id: text,
      created_ts: timestamp,
      last_access_ts: timestamp,
      quarantined_by: text,
      safe_from_quarantine: bool,
      sha256: text,
    })
    .transform((row) => ({
      origin,
      mediaId: row.media_id,
      type: row.media_type,
      bytes: row.media_length,
      name: row.upload_name,
      uploader: row.user_id,
      createdAt: row.created_ts,
      lastReadAt: row.last_access_ts,
      quarantinedBy: row.quarantined_by,
      protected: row.safe_from_quarantine,
      sha256: row.sha256,
    }));

export function mediaInfo({ media: http }: Link): { find(file: MediaId): Promise<MediaFile | undefined> } {
  return {
    async find({ origin, mediaId }) {
      const reply = z.object({ media_info: fileFrom(origin) });
      return (await http.find(v1`/media/${origin}/${mediaId}`, reply))?.media_info;
    },
  };
}

export const MEDIA_ORDERS = {
  created: "created_ts",
  size: "media_length",
  read: "last_access_ts",
  name: "upload_name",
  type: "media_type",
};

export interface MediaOrder {
  /** Times and sizes put the greatest first. */
  sort?: keyof typeof MEDIA_ORDERS | undefined;
  reverse?: boolean;
}

export interface MediaList {
  ofUser(userId: string, order?: MediaOrder): Pages<MediaFile>;
  /** What the room's unencrypted events point at, each once, whether or not the server holds the file. */
  inRoom(roomId: string): Promise<MediaId[]>;
}

export function mediaList({ media: http, serverName }: Link): MediaList {
  const page = z
    .object({ media: z.array(fileFrom(serverName)), next_token: cursor, total: z.number() })
    .transform(({ media, next_token, total }) => ({ rows: media, next: next_token, total }));
  return {
    ofUser(userId, { sort = "created", reverse = false } = {}) {
      const ascending = (sort === "name" || sort === "type") !== reverse;
      return offsetPages(http, v1`/users/${userId}/media`, page, {
        keyOf: ({ mediaId }) => mediaId,
        reorders: sort === "read",
        query: { order_by: MEDIA_ORDERS[sort], dir: ascending ? "f" : "b" },
      });
    },

    async inRoom(roomId) {
      const reply = z.object({ local: z.array(z.string()), remote: z.array(z.string()) });
      const { local, remote } = await http.get(v1`/room/${roomId}/media`, reply, { timeoutMs: 120_000 });
      return [...new Set([...local, ...remote])].flatMap((uri) => parseMxc(uri) ?? []);
    },
  };
}
