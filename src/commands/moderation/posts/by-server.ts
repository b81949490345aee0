/** The server's own task redacts a local user's messages in their name, and so needs no power in any room. */
import { clip } from "../../../render/doc.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import { defineStep } from "../../kit/step.js";
import { inEachRoom } from "../rooms/visits.js";
import { type Clearing, type Memo, memoOf, readRoom, roomsToClear } from "./clearing.js";
import { wouldForkHarm } from "./fork-harm.js";
import type { Post, Scope } from "./posts.js";

/** The task reads events a hundred at a time, and above that rounds its limit up. */
const TASK_BATCH = 100;
/** Synapse's whole message when it trips over a suspended sender in a room older than version 11. */
const SUSPENDED_SENDER = "'redacts'";

export const describeFailure = (cause: string): string =>
  cause === SUSPENDED_SENDER ? "the user is suspended; unsuspend them or add --use-admin" : clip(cause, 200);

/** Those of a room's posts that the task would redact, and how to ask it for those and no others. */
export async function serversShare(
  server: Server,
  roomId: string,
  posts: readonly Post[],
  { userId, limit, after, before }: Scope & { userId: string },
): Promise<{ covered: Post[]; options: Scope }> {
  const hasPeriod = !(await server.lacks("redactionPeriod"));
  if ((await server.lacks("redaction")) || (!hasPeriod && (after ?? before) !== undefined)) {
    return { covered: [], options: {} };
  }
  const types = ["m.room.member", "m.room.message"];
  if (!(await server.lacks("redactionOfEncrypted"))) types.push("m.room.encrypted");
  let seen = posts.filter(({ type, entangled }) => types.includes(type) && !entangled);
  let options: Scope = { after, before };
  if (limit !== undefined && hasPeriod) {
    const times = seen.map(({ at }) => at).sort((a, b) => a - b);
    options = { after: times[0], before: times.at(-1) };
  } else if (limit !== undefined) {
    if (seen.length > TASK_BATCH) seen = seen.slice(0, seen.length - (seen.length % TASK_BATCH));
    options = { limit: seen.length };
  }
  const covered = seen.filter(({ readable, membership = "join" }) => readable && membership === "join");
  // The task also redacts again what shows nothing any more.
  if (covered.length === 0) return { covered, options };
  const forkedAt = seen.reduce((oldest, { at }) => Math.min(oldest, at), Infinity);
  const isHarmful = await wouldForkHarm(server, roomId, { userId, forkedAt });
  return { covered: isHarmful ? [] : covered, options };
}

/** With a `limit` it takes one room. It reports nothing: the sweep that follows reads back what it did. */
export const redactByServer = defineStep<Clearing>({
  name: "posts.redact-by-server",
  doing: "Redacting their messages",
  repeatable: false,
  check: () => "job tasks",
  async run(context, clearing) {
    const { server, reason } = context;
    const rooms: string[] = [];
    let options: Scope = {};
    await inEachRoom(await roomsToClear(server, clearing), async ({ roomId }) => {
      context.mayFork(roomId);
      const posts = await readRoom(context, roomId, clearing).catch((error: unknown) => {
        // Asked for everything, the task needs no reading to go by.
        const narrowed = (clearing.limit ?? clearing.after ?? clearing.before) !== undefined;
        if (narrowed || !(error instanceof ServerError) || error.fate === "not-sent") throw error;
        rooms.push(roomId);
        return [];
      });
      const share = await serversShare(server, roomId, posts, clearing);
      if (share.covered.length === 0) return;
      rooms.push(roomId);
      options = share.options;
    });
    if (rooms.length === 0) return undefined;
    memoOf(context).forked = rooms;
    try {
      return { task: await server.use("redaction").start(clearing.userId, { ...options, rooms, reason }) };
    } catch (error) {
      if (!(error instanceof ServerError && error.fate === "refused")) throw error;
      memoOf(context).cause = `The server's redaction failed: ${error.message}`;
      return undefined;
    }
  },
  async recover({ server }, { userId }, sentAt) {
    const task = await server.use("redaction").findTask(userId, sentAt);
    return task ? { task } : undefined;
  },
  forked: ({ forked = [] }: Memo) => forked,
  async poll(context, _, task) {
    const status = await context.server.use("redaction").status(task);
    if (status.state === "running") return status;
    const failures = status.state === "done" ? Object.values(status.failures) : [];
    const cause = status.state === "failed" ? status.reason : failures[0];
    if (cause) memoOf(context).cause = `The server's redaction failed: ${describeFailure(cause)}.`;
    return { state: "done" };
  },
});
