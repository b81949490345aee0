import pMap from "p-map";
import { userWord } from "../../../language/ids.js";
import { count } from "../../../render/units.js";
import { LOOKUPS } from "../../../servers/calls/paging.js";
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

/** The server has no list of a remote user's files, so they are taken from what the user posted. */
export const quarantinePostedFiles = defineStep<Pick<Clearing, "userId" | "seenIn">>({
  name: "media.quarantine-posted",
  doing: "Quarantining their files",
  repeatable: true,
  stoppable: true,
  check: ({ userId }) => `user show ${userWord(userId)}`,
  async run(context, input) {
    const { server } = context;
    const uris = new Set<string>();
    let encrypted = false;
    await inEachRoom(await roomsToClear(server, input), async ({ roomId }) => {
      for (const post of await postsIn(server, roomId, input)) {
        encrypted ||= post.type === "m.room.encrypted";
        for (const uri of await filesOf(server, post)) uris.add(uri);
      }
    });
    const files = theirFiles(input.userId, uris);
    const stop = async (file: MediaId, index: number) => {
      context.progress(`${index} of ${count(files.length, "file")}`);
      return context.cancelled() ? "served" : stopFile(server, file);
    };
    const fates = await pMap(files, stop, LOOKUPS);
    const ending = (fate: (typeof fates)[number]): MediaId[] => files.filter((_, index) => fates[index] === fate);
    const [stopped, served, absent] = [ending("stopped"), ending("served"), ending("absent")];
    const remarks = [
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
