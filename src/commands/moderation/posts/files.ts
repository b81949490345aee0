import pMap from "p-map";
import { userWord } from "../../../language/ids.js";
import { count, few } from "../../../render/units.js";
import { LOOKUPS, slice } from "../../../servers/calls/paging.js";
import { type MediaId, mxcOf, parseMxc } from "../../../servers/media-contracts.js";
import type { Server } from "../../../servers/server.js";
import { domainOf } from "../../../servers/user-ids.js";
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

/** The server has no list of a remote user's files, so they are taken from what the user posted. */
export const quarantinePostedFiles = defineStep<Pick<Clearing, "userId" | "seenIn">>({
  name: "media.quarantine-posted",
  doing: "Quarantining their files",
  repeatable: true,
  stoppable: true,
  check: ({ userId }) => `user show ${userWord(userId)}`,
  async run(context, input) {
    const { server } = context;
    const firstPosted = new Map<string, number>();
    const withFiles = new Set<string>();
    let encrypted = false;
    await inEachRoom(await roomsToClear(server, input), async ({ roomId }) => {
      for (const post of await postsIn(server, roomId, input)) {
        encrypted ||= post.type === "m.room.encrypted";
        for (const file of theirFiles(input.userId, await filesOf(server, post))) {
          firstPosted.set(mxcOf(file), Math.min(post.at, firstPosted.get(mxcOf(file)) ?? Infinity));
          withFiles.add(roomId);
        }
      }
    });
    const search = (roomId: string): Promise<string[]> => borrowedIn(server, roomId, input.userId, firstPosted);
    const borrowed = [...new Set((await pMap(withFiles, search, LOOKUPS)).flat())];
    const files = theirFiles(input.userId, firstPosted.keys()).filter((file) => !borrowed.includes(mxcOf(file)));
    const stop = async (file: MediaId, index: number) => {
      context.progress(`${index} of ${count(files.length, "file")}`);
      return context.cancelled() ? "served" : stopFile(server, file);
    };
    const fates = await pMap(files, stop, LOOKUPS);
    const ending = (fate: (typeof fates)[number]): MediaId[] => files.filter((_, index) => fates[index] === fate);
    const [stopped, served, absent] = [ending("stopped"), ending("served"), ending("absent")];
    const remarks = [
      borrowed.length > 0 && `Left alone, as someone else posted it first: ${few(borrowed, 3)}.`,
      absent.length > 0 && "Some of their files could not be fetched, and so not quarantined.",
      encrypted && "The server cannot see which files their encrypted messages hold.",
    ];
    return {
      note: files.length > 0 ? `${count(stopped.length, "file")} in quarantine.` : "No files to quarantine.",
      counts: [{ phrase: "{} in quarantine", noun: "file", of: stopped.length }],
      covers: stopped.map(mxcOf),
      remark: remarks.filter(Boolean).join(" ") || undefined,
      problem: served[0] && `${count(served.length, "file")} can still be downloaded (${mxcOf(served[0])}).`,
    };
  },
});
