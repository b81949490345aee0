import pMap from "p-map";
import { count } from "../../render/units.js";
import type { Room } from "../../servers/contracts.js";
import { type MediaId, mxcOf } from "../../servers/media-contracts.js";
import { LOOKUPS } from "../../servers/paging.js";
import type { Server } from "../../servers/server.js";
import type { Chosen } from "../kit/each.js";
import type { PlannedTarget } from "../kit/proposal.js";
import { defineStep } from "../kit/step.js";
import { filesDone } from "./files-done.js";

interface RoomFiles {
  /** Uploaded to this server, and not protected. */
  deletable: MediaId[];
  remote: number;
  safe: number;
}

async function filesIn(server: Server, roomId: string): Promise<RoomFiles> {
  const ids = await server.use("mediaList").inRoom(roomId);
  const local = ids.filter(({ origin }) => origin === server.serverName);
  const remote = ids.length - local.length;
  if (await server.lacks("mediaInfo")) return { deletable: local, remote, safe: 0 };
  const found = await pMap(local, (id) => server.use("mediaInfo").find(id), LOOKUPS);
  const held = found.filter((file) => file !== undefined);
  const deletable = held.filter((file) => !file.protected);
  return { deletable, remote, safe: held.length - deletable.length };
}

export type Upload = Pick<PlannedTarget, "kind" | "id" | "owner">;

/** One file of each local uploader, among those that a quarantine of the room would stop. */
export async function filesByUploader(server: Server, ids: readonly MediaId[]): Promise<Upload[]> {
  const local = ids.filter(({ origin }) => origin === server.serverName);
  const found = await pMap(local, (id) => server.use("mediaInfo").find(id), LOOKUPS);
  const open = found.flatMap((file) => (file?.uploader && !file.protected && !file.quarantinedBy ? file : []));
  const samples = new Map(open.map((file) => [file.uploader, mxcOf(file)]));
  return [...samples].map(([owner, id]) => ({ kind: "other", id, owner }));
}

/** It goes before the room's deletion, after which nothing says which files the room had. */
export const deleteRoomFiles = defineStep<{ roomId: string }>({
  name: "media.delete-room",
  doing: "Deleting the room's files",
  repeatable: true,
  check: ({ roomId }) => `media list --room ${roomId}`,
  async run({ server }, { roomId }) {
    const { deletable, remote, safe } = await filesIn(server, roomId);
    let deleted = 0;
    for (const file of deletable) if (await server.use("mediaDeletion").delete(file)) deleted++;
    const kept = [
      safe > 0 && "Protected files stay.",
      remote > 0 && "Copies of remote files stay until a media purge --remote.",
    ];
    return { ...filesDone(deleted, "deleted"), remark: kept.filter(Boolean).join(" ") || undefined };
  },
});

/** For the prompt. */
export async function fateOfRoomFiles(chosen: readonly Chosen<Room>[]): Promise<string[]> {
  const all = await pMap(chosen, ({ thing, server }) => filesIn(server, thing.id), { concurrency: 2 });
  const files = count(
    all.reduce((sum, { deletable }) => sum + deletable.length, 0),
    "file",
  );
  const lines = [`Deletes ${files} uploaded to this server, for good, also where other rooms use them.`];
  if (await chosen[0]?.server.lacks("mediaInfo"))
    lines.push("This server cannot tell which are protected, so those go too.");
  if (chosen.some(({ thing }) => thing.encrypted)) lines.push("Files in encrypted messages cannot be found, and stay.");
  return lines;
}
