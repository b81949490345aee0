import { z } from "zod";
import type { Link } from "../../backend.js";
import { allRows, type Pages } from "../../calls/paging.js";
import { ServerError } from "../../errors.js";
import { type MediaId, parseMxc } from "../../media-contracts.js";
import { roomTimeline } from "../rooms/events.js";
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

/** A row does not say which server the file is from. */
const fileRow = z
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

const fileInfo = z.object({ media_info: fileRow });
const filePage = z.object({ media: z.array(fileRow), next_token: cursor, total: z.number() });

export function mediaInfo({ media: http }: Link): { find(file: MediaId): Promise<MediaFile | undefined> } {
  return {
    async find({ origin, mediaId }) {
      const reply = await http.find(v1`/media/${origin}/${mediaId}`, fileInfo);
      return reply && { origin, ...reply.media_info };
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

/** What a file may lack of the things that it can be sorted by. */
const OPTIONAL_FIELDS = { created: undefined, size: "bytes", read: "lastReadAt", name: "name", type: "type" } as const;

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

/** A message's sender chooses its thumbnail's address. If that is no text, Synapse fails for the whole room. */
export const isSpoiltRoom = (error: unknown): boolean =>
  error instanceof ServerError && error.status === 500 && error.fate === "refused";

const attachment = z.object({
  url: z.string(),
  info: z.object({ thumbnail_url: z.string() }).optional().catch(undefined),
});

async function addressesInTimeline(link: Link, roomId: string): Promise<string[]> {
  const uris: string[] = [];
  for await (const { content } of allRows(roomTimeline(link).events(roomId, { withFiles: true }))) {
    const { url, info } = attachment.safeParse(content).data ?? {};
    if (url) uris.push(url);
    if (info) uris.push(info.thumbnail_url);
  }
  return uris;
}

async function addressesIn(link: Link, roomId: string): Promise<string[]> {
  const reply = z.object({ local: z.array(z.string()), remote: z.array(z.string()) });
  try {
    const { local, remote } = await link.media.get(v1`/room/${roomId}/media`, reply, { timeoutMs: 120_000 });
    return [...local, ...remote];
  } catch (error) {
    if (isSpoiltRoom(error)) return addressesInTimeline(link, roomId);
    throw error;
  }
}

export function mediaList(link: Link): MediaList {
  const { media: http, serverName } = link;
  const page = filePage.transform(({ media, next_token, total }) => ({
    rows: media.map((file) => ({ origin: serverName, ...file })),
    next: next_token,
    total,
  }));
  return {
    ofUser(userId, { sort = "created", reverse = false } = {}) {
      const ascending = (sort === "name" || sort === "type") !== reverse;
      const field = OPTIONAL_FIELDS[sort];
      return offsetPages(http, v1`/users/${userId}/media`, page, {
        keyOf: ({ mediaId }) => mediaId,
        reorders: sort === "read",
        trails: field && ((file) => (file[field] === undefined) !== reverse),
        query: { order_by: MEDIA_ORDERS[sort], dir: ascending ? "f" : "b" },
      });
    },

    inRoom: async (roomId) => [...new Set(await addressesIn(link, roomId))].flatMap((uri) => parseMxc(uri) ?? []),
  };
}
