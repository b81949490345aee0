import { allRows } from "../../../servers/calls/paging.js";
import type { Server } from "../../../servers/server.js";
import type { RoomEvent } from "../../../servers/synapse/rooms/events.js";
import { domainOf } from "../../../servers/user-ids.js";

/** An event of a user's, as far as clearing it away is concerned. */
export interface Post {
  id: string;
  type: string;
  at: number;
  /** A `profile` is a change of their own membership, which may carry a name, an avatar or a reason. */
  kind: "message" | "profile" | "other";
  redacted: boolean;
  /** It still shows something that its sender chose. */
  readable: boolean;
  membership: string | undefined;
  /** Whom it invited. */
  invitee: string | undefined;
  /** The `mxc://` addresses in it. */
  files: string[];
  /** It was sent no later than a post beyond the limit, so no period of time tells the two apart. */
  entangled?: boolean;
}

/** Which of a user's posts in a room are meant. */
export interface Scope {
  /** The newest so many, those already redacted included. */
  limit?: number | undefined;
  after?: number | undefined;
  before?: number | undefined;
}

/** State that makes a room work. Redacting it would change who may join, read or federate, or end encryption. */
const STRUCTURE = new Set(
  [
    "create",
    "power_levels",
    "join_rules",
    "history_visibility",
    "guest_access",
    "encryption",
    "server_acl",
    "tombstone",
  ].map((name) => `m.room.${name}`),
);
const MESSAGE = /^(m\.room\.(message|encrypted)|m\.sticker|(m|org\.matrix\.msc3381)\.poll\.start)$/;
/** What a redaction leaves of these events in some room version. */
const KEPT = new Set(["membership", "join_authorised_via_users_server", "redacts"]);

export const isStructure = ({ type, stateKey }: RoomEvent): boolean => stateKey === "" && STRUCTURE.has(type);

export const filesIn = (content: object): string[] =>
  JSON.stringify(content).match(/mxc:\/\/[\w.:[\]-]+\/[\w-]+/g) ?? [];

function postOf(event: RoomEvent): Post {
  const { id, type, at, sender, stateKey, content, redacted } = event;
  const isMembership = type === "m.room.member" && stateKey !== undefined;
  const ofAnother = isMembership && stateKey !== sender;
  const membership = isMembership ? String(content.membership) : undefined;
  // In another's membership only the reason is theirs: the name and avatar are the other's.
  const own = ofAnother ? { reason: content.reason } : content;
  const keeps = (key: string): boolean => (isMembership || type === "m.room.redaction") && KEPT.has(key);
  const readable = !redacted && Object.entries(own).some(([key, value]) => (value ?? null) !== null && !keeps(key));
  let kind: Post["kind"] = MESSAGE.test(type) ? "message" : "other";
  if (isMembership && !ofAnother) kind = "profile";
  const invitee = membership === "invite" ? stateKey : undefined;
  return { id, type, at, kind, redacted, readable, membership, invitee, files: filesIn(own) };
}

/** Events that were sent at once lie in the timeline in any order, but not far apart. */
const LOOK_BEYOND = 100;

/** What a redaction leaves of an event decides this, so that the newest N stay the same N while they are cleared. */
const countsToLimit = ({ membership }: Post): boolean => [undefined, "join", "invite"].includes(membership);

/** A user's posts in a room, newest first. With `from`, those newer than that event are passed over. */
export async function postsIn(
  server: Server,
  roomId: string,
  { userId, limit = Infinity, after = -Infinity, before = Infinity }: Scope & { userId: string },
  from?: string,
): Promise<Post[]> {
  // The server's own redactions of a local user's events are sent in that user's name.
  const isLocal = domainOf(userId) === server.serverName;
  const posts: Post[] = [];
  const beyond: number[] = [];
  let counted = 0;
  for await (const event of allRows(server.use("roomTimeline").events(roomId, { senders: [userId], from }))) {
    if (isStructure(event) || (isLocal && event.type === "m.room.redaction")) continue;
    if (event.at < after || event.at > before) continue;
    const post = postOf(event);
    if (counted < limit) posts.push(post);
    else beyond.push(post.at);
    if (beyond.length === LOOK_BEYOND) break;
    if (countsToLimit(post)) counted++;
  }
  const latestBeyond = Math.max(...beyond);
  for (const post of posts) if (post.at <= latestBeyond) post.entangled = true;
  return posts;
}
