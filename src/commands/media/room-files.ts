import pMap from "p-map";
import { count, few } from "../../render/units.js";
import { LOOKUPS } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import { type MediaId, mxcOf } from "../../servers/media-contracts.js";
import type { Server } from "../../servers/server.js";
import type { Context } from "../kit/context.js";
import type { PlannedTarget } from "../kit/proposal.js";
import { joinSentences } from "../kit/replies/wording.js";
import type { Chosen } from "../kit/selection/each.js";
import { defineStep } from "../kit/step.js";
import { filesDone } from "./removal/files-done.js";

interface RoomFiles {
  /** Uploaded to this server, and neither protected nor a guarded user's. */
  deletable: (MediaId & { uploader?: string | undefined })[];
  remote: number;
  safe: number;
}

type Guarded = ReturnType<Context<unknown>["steward"]["guarded"]>;

async function filesIn(server: Server, roomId: string, spared: readonly string[] = []): Promise<RoomFiles> {
  const ids = await server.use("mediaList").inRoom(roomId);
  const local = ids.filter(({ origin }) => origin === server.serverName);
  const remote = ids.length - local.length;
  if (await server.lacks("mediaInfo")) return { deletable: local, remote, safe: 0 };
  const found = await pMap(local, (id) => server.use("mediaInfo").find(id), LOOKUPS);
  const held = found.filter((file) => file !== undefined);
  const deletable = held.filter((file) => !file.protected && !spared.includes(file.uploader ?? ""));
  return { deletable, remote, safe: held.length - deletable.length };
}

export type OwnedFile = Pick<PlannedTarget, "kind" | "id" | "owner">;

/** One file of each local uploader, among those that a quarantine of the room would stop. */
export async function filesByUploader(server: Server, ids: readonly MediaId[]): Promise<OwnedFile[]> {
  const local = ids.filter(({ origin }) => origin === server.serverName);
  const found = await pMap(local, (id) => server.use("mediaInfo").find(id), LOOKUPS);
  const open = found.flatMap((file) => (file?.uploader && !file.protected && !file.quarantinedBy ? file : []));
  const samples = new Map(open.map((file) => [file.uploader, mxcOf(file)]));
  return [...samples].map(([owner, id]) => ({ kind: "other", id, owner }));
}

const uploadersOf = (files: RoomFiles["deletable"]): string[] => [
  ...new Set(files.flatMap(({ uploader }) => uploader ?? [])),
];

/** Anyone can post the address of any file, so a room must not be a way round the guard on its uploader. */
export async function guardedUploaders(server: Server, roomId: string, guarded: Guarded): Promise<string[]> {
  const uploaders = uploadersOf((await filesIn(server, roomId)).deletable);
  const accounts = await server.use("accounts").findMany(uploaders);
  const others = uploaders.filter((userId) => guarded.isProtected(userId) || accounts.get(userId)?.admin);
  return [...guarded.accounts, ...guarded.operators, ...others];
}

/** It goes before the room's deletion, after which nothing says which files the room had. */
export const deleteRoomFiles = defineStep<{ roomId: string; spared?: string[] }>({
  name: "media.delete-room",
  doing: "Deleting the room's files",
  repeatable: true,
  check: ({ roomId }) => `media list --room ${roomId}`,
  async run({ server }, { roomId, spared }) {
    const { deletable, remote, safe } = await filesIn(server, roomId, spared);
    let deleted = 0;
    for (const file of deletable) if (await server.use("mediaDeletion").delete(file)) deleted++;
    const kept = [
      safe > 0 && "Protected files stay, as do those of Steward, operators, admins and protected users.",
      remote > 0 && "Copies of remote files stay until a media purge --remote.",
    ];
    return { ...filesDone(deleted, "deleted"), remark: joinSentences(...kept) };
  },
});

/** For the prompt. */
export async function fateOfRoomFiles(chosen: readonly Chosen<Room>[], guarded: Guarded): Promise<string[]> {
  const doomedIn = async ({ thing: { id }, server }: Chosen<Room>) =>
    (await filesIn(server, id, await guardedUploaders(server, id, guarded))).deletable;
  const files = (await pMap(chosen, doomedIn, { concurrency: 2 })).flat();
  const uploaders = uploadersOf(files);
  const whose = uploaders.length > 0 ? `by ${few(uploaders, 3)}` : "to this server";
  const lines = [
    `Deletes ${count(files.length, "file")} uploaded ${whose}, for good, also where they are used elsewhere.`,
  ];
  if (await chosen[0]?.server.lacks("mediaInfo"))
    lines.push("This server cannot tell whose they are or which are protected, so all go.");
  if (chosen.some(({ thing }) => thing.encrypted)) lines.push("Files in encrypted messages cannot be found, and stay.");
  return lines;
}
