import pMap from "p-map";
import { userWord } from "../../../language/ids.js";
import { count, few } from "../../../render/units.js";
import { LOOKUPS, slice } from "../../../servers/calls/paging.js";
import { type MediaId, mxcOf, parseMxc } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";
import { joinSentences } from "../../kit/replies/wording.js";
import { defineStep } from "../../kit/step.js";
import { stopFile } from "../../media/quarantine/stop-file.js";
import { inEachRoom } from "../rooms/visits.js";
import { type Clearing, roomsToClear } from "./clearing.js";
import { filesIn, type Post, postsIn } from "./posts.js";

/** Only files on their own server are theirs: anyone can post the address of another's. */
export function theirFiles(userId: string, uris: Iterable<string>): MediaId[] {
  return [...new Set(uris)].flatMap((uri) => parseMxc(uri) ?? []).filter(({ origin }) => origin === domainOf(userId));
}

/** The server keeps what a room's moderator has redacted for some days, and goes on serving its files. */
async function filesOf(server: Server, post: Post): Promise<string[]> {
  if (!post.redacted || post.invitee || (await server.lacks("eventLookup"))) return post.files;
  return filesIn((await server.use("eventLookup").find(post.id))?.content ?? {});
}

/** How far back a room is searched for someone who posted a file earlier, in events that hold a file. */
const MAX_SEARCHED_EVENTS = 2_000;

/**
 * The files that someone else of the user's server showed in a room before the user did, in a message or as an
 * avatar. No server says who uploaded a remote file, and these are most likely the other's.
 */
async function borrowedIn(
  server: Server,
  roomId: string,
  userId: string,
  firstPosted: ReadonlyMap<string, number>,
): Promise<string[]> {
  const { rows } = await slice(server.use("roomTimeline").events(roomId, { withFiles: true }), 0, MAX_SEARCHED_EVENTS);
  const state = await server.use("roomState").events(roomId);
  return [...rows, ...state]
    .filter(({ sender }) => sender !== userId && domainOf(sender) === domainOf(userId))
    .filter(({ type, stateKey, sender }) => type !== "m.room.member" || stateKey === sender)
    .flatMap(({ at, content }) => filesIn(content).filter((uri) => at < (firstPosted.get(uri) ?? 0)));
}

interface PostedFiles {
  /** Those that they were the first to post. */
  own: MediaId[];
  /** The addresses of those that someone else posted first. */
  borrowed: string[];
  /** Some of their messages are encrypted, and may hold more. */
  encrypted: boolean;
}

type Poster = Pick<Clearing, "userId" | "seenIn">;

async function findPostedFiles(server: Server, poster: Poster): Promise<PostedFiles> {
  const { userId } = poster;
  const firstPosted = new Map<string, number>();
  const withFiles = new Set<string>();
  let encrypted = false;
  await inEachRoom(await roomsToClear(server, poster), async ({ roomId }) => {
    for (const post of await postsIn(server, roomId, poster)) {
      encrypted ||= post.type === "m.room.encrypted";
      for (const file of theirFiles(userId, await filesOf(server, post))) {
        firstPosted.set(mxcOf(file), Math.min(post.at, firstPosted.get(mxcOf(file)) ?? Infinity));
        withFiles.add(roomId);
      }
    }
  });
  const search = (roomId: string): Promise<string[]> => borrowedIn(server, roomId, userId, firstPosted);
  const borrowed = [...new Set((await pMap(withFiles, search, LOOKUPS)).flat())];
  const own = theirFiles(userId, firstPosted.keys()).filter((file) => !borrowed.includes(mxcOf(file)));
  return { own, borrowed, encrypted };
}

/** The server has no list of a remote user's files, so they are taken from what the user posted. */
export const quarantinePostedFiles = defineStep<Poster>({
  name: "media.quarantine-posted",
  doing: "Quarantining their files",
  repeatable: true,
  stoppable: true,
  check: ({ userId }) => `user show ${userWord(userId)}`,
  async run(context, poster) {
    const { server } = context;
    const { own: files, borrowed, encrypted } = await findPostedFiles(server, poster);
    const stop = async (file: MediaId, index: number) => {
      context.progress(`${index} of ${count(files.length, "file")}`);
      return context.cancelled() ? "served" : stopFile(server, file);
    };
    const fates = await pMap(files, stop, LOOKUPS);
    const stopped = files.filter((_, index) => fates[index] === "stopped");
    const served = files.filter((_, index) => fates[index] === "served");
    return {
      note: files.length > 0 ? `${count(stopped.length, "file")} in quarantine.` : "No files to quarantine.",
      counts: [{ phrase: "{} in quarantine", noun: "file", of: stopped.length }],
      covers: stopped.map(mxcOf),
      remark: joinSentences(
        borrowed.length > 0 && `Left alone, as someone else posted it first: ${few(borrowed, 3)}.`,
        fates.includes("absent") && "Some of their files could not be fetched, and so not quarantined.",
        encrypted && "The server cannot see which files their encrypted messages hold.",
      ),
      problem: served[0] && `${count(served.length, "file")} can still be downloaded (${mxcOf(served[0])}).`,
    };
  },
});
