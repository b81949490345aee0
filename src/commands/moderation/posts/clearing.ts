import { count } from "../../../render/units.js";
import type { Server } from "../../../servers/server.js";
import type { StepContext } from "../../kit/step.js";
import type { Visit } from "../rooms/visits.js";
import { membershipsOf } from "../rooms/whereabouts.js";
import { type Post, postsIn, type Scope } from "./posts.js";

/** Whose posts the steps of one clearing remove, and where. */
export interface Clearing extends Scope {
  userId: string;
  /** Without it, every room that the user has been in when the step runs. */
  rooms?: string[] | undefined;
  /** Rooms that the plan found them to have been in, which an older server would not list. */
  seenIn?: string[] | undefined;
}

export interface Sweeping extends Clearing {
  /** Where Steward may redact under its own name. In any other room it only counts what is left. */
  visits: Visit[];
  /** The plan knew every room that they have left, even on a server that does not list those. */
  complete?: boolean;
  /** Rooms that no role and no flag would let Steward clear. */
  beyondReach?: string[];
  /** Rooms that Steward cannot clear wholly, and in which the user is the only member. */
  deletable?: string[];
  /** It is part of a takedown, which is then also the command to try again with. */
  takedown?: boolean;
  /** Another sweep follows, and reports for both. */
  quiet?: boolean;
}

/** What is in a room. */
export interface Finding {
  roomId: string;
  posts: Post[];
  /** Those whose invitation from the user is still open. */
  invitees: string[];
}

export interface Amounts {
  messages: number;
  others: number;
}

/** A room as the first step of a clearing found it. What was done is the difference from this. */
interface Baseline {
  redacted: Amounts;
  invitations?: number;
  /** Where a `limit` counts from, so that later posts do not shift it. */
  newest?: string | undefined;
}

export interface Memo {
  rooms?: Record<string, Baseline>;
  /** Why the server's own task left something. */
  cause?: string | undefined;
  /** The rooms that were given to that task. */
  forked?: string[];
}

export function memoOf(context: StepContext): Memo & Required<Pick<Memo, "rooms">> {
  const memo: Memo = context.memo();
  return Object.assign(memo, { rooms: memo.rooms ?? {} });
}

export function amountsOf(posts: readonly Post[]): Amounts {
  const messages = posts.filter(({ kind }) => kind === "message").length;
  return { messages, others: posts.length - messages };
}

/** `3 messages, 1 other event and 2 invitations`; empty if there is nothing. */
export function inWords({ messages, others }: Amounts, invitations = 0): string {
  const parts = Object.entries({
    message: messages,
    [messages > 0 ? "other event" : "event"]: others,
    invitation: invitations,
  });
  const words = parts.filter(([, amount]) => amount > 0).map(([noun, amount]) => count(amount, noun));
  return new Intl.ListFormat("en-GB").format(words);
}

export async function roomsToClear(
  server: Server,
  { userId, rooms, seenIn = [] }: Clearing,
): Promise<{ roomId: string }[]> {
  const roomIds = rooms ?? new Set([...(await membershipsOf(server, userId, [])).keys(), ...seenIn]);
  return [...roomIds].map((roomId) => ({ roomId }));
}

/** The posts in a room now. The first reading that finds any to remove becomes the room's baseline. */
export async function readRoom(context: StepContext, roomId: string, clearing: Clearing): Promise<Post[]> {
  const { rooms } = memoOf(context);
  const posts = await postsIn(context.server, roomId, clearing, rooms[roomId]?.newest);
  if (posts.some(({ readable, invitee }) => readable || invitee)) {
    const newest = clearing.limit === undefined ? undefined : posts[0]?.id;
    rooms[roomId] ??= { redacted: amountsOf(posts.filter(({ redacted }) => redacted)), newest };
  }
  return posts;
}
