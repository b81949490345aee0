import { roomRef, userRef } from "../../language/ids.js";
import { flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { code } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { enriched } from "../../servers/calls/enriched.js";
import { fromArray, type Pages } from "../../servers/calls/paging.js";
import { type MediaId, mxcOf } from "../../servers/media-contracts.js";
import type { Server } from "../../servers/server.js";
import { MEDIA_ORDERS, type MediaFile } from "../../servers/synapse/media/files.js";
import { type Listing, list, listing } from "../kit/command.js";
import { requireAccount, requireRoom } from "../kit/lookup.js";
import { orderFlags } from "../kit/replies/order-flags.js";
import { describeFile } from "./each-file.js";

interface Row {
  id: MediaId;
  file: MediaFile | undefined;
}

const COLUMNS: Listing<Row>["columns"] = {
  mxc: ({ id }) => mxcOf(id),
  name: ({ file }) => file?.name,
  type: ({ file }) => file?.type,
  bytes: ({ file }) => file?.bytes,
  uploader: ({ file }) => file?.uploader,
  created_at: ({ file }) => dateCell(file?.createdAt),
  last_read_at: ({ file }) => dateCell(file?.lastReadAt),
  quarantined_by: ({ file }) => file?.quarantinedBy,
  protected: ({ file }) => file?.protected,
  sha256: ({ file }) => file?.sha256,
};

function filesListing(title: string, empty: string, rows: Pages<Row>, now: number): Listing<unknown> {
  const line: Listing<Row>["line"] = ({ id, file }) => [file && `${describeFile(file, now)} `, code(mxcOf(id))];
  return listing({ title, empty, rows, line, standsFor: ({ id }) => ({ file: mxcOf(id) }), columns: COLUMNS });
}

async function roomFiles(server: Server, typed: string, now: number): Promise<Listing<unknown>> {
  const room = await requireRoom(server, typed);
  const blind = await server.lacks("mediaInfo");
  const rows = enriched(fromArray(await server.use("mediaList").inRoom(room.id)), async (id) => ({
    id,
    file: blind ? undefined : await server.use("mediaInfo").find(id),
  }));
  const hidden = room.encrypted && "The room is encrypted: the server cannot see which files the messages hold.";
  return { ...filesListing("Files in the room", hidden || "The room has no files.", rows, now), footer: [hidden] };
}

export const listMedia = list({
  name: "media list",
  summary: "The files of a user or a room",
  needs: ["mediaList"],
  params: {
    user: flag(userRef, "the files that this user uploaded", { selects: true }),
    room: flag(roomRef, "the files in this room's unencrypted messages", { selects: true }),
    ...orderFlags(MEDIA_ORDERS, "with --user: "),
  },
  examples: ["media list --user bob --sort size", "media list --room #general:example.com"],
  async list({ server, args: { user, room, sort, reverse }, now }) {
    if (room && !user) {
      if (sort || reverse) throw new Refusal("The server cannot sort a room's files. Use --csv and sort the file.");
      return roomFiles(server, room, now);
    }
    if (!user || room) throw new Refusal("Give either --user or --room.", "help media list");
    const { id } = await requireAccount(server, user);
    const files = server.use("mediaList").ofUser(id, { sort, reverse });
    const rows = enriched(files, async (file) => ({ id: file, file }));
    return filesListing(`Files of ${id}`, `${id} has no files.`, rows, now);
  },
});

export const quarantineLog = list({
  name: "media quarantine-log",
  aliases: ["media quarantine-changes"],
  summary: "Every quarantine and release, in order",
  notes: "The server's own record, so it has those made with other tools too. It keeps no times.",
  needs: ["quarantineLog"],
  examples: ["media quarantine-log --csv"],
  list: ({ server }) =>
    listing({
      title: "Quarantine changes, oldest first",
      empty: "Nothing has been quarantined.",
      rows: server.use("quarantineLog"),
      standsFor: (change) => ({ file: mxcOf(change) }),
      line: (change) => [change.quarantined ? "Quarantined " : "Released ", code(mxcOf(change))],
      columns: { mxc: mxcOf, quarantined: (change) => change.quarantined },
    }),
});
