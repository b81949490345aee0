import { userRef } from "../../../language/ids.js";
import { flag, toggle } from "../../../language/params.js";
import { Refusal } from "../../../language/refusal.js";
import { phrase } from "../../../language/values.js";
import { verbatim } from "../../../render/doc.js";
import { count } from "../../../render/units.js";
import type { Room, RoomDeletionOptions } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { isLocal, requireAccount } from "../../kit/lookup.js";
import { cautionsOn } from "../../kit/selection/each.js";
import { changeRooms } from "../../kit/selection/each-room.js";
import { defineStep, type StepDefinition } from "../../kit/step.js";
import { deleteRoomFiles, fateOfRoomFiles, guardedUploaders } from "../../media/room-files.js";

/** What every step that deletes a room shares: how its task is followed, and found again after a lost answer. */
export const deletionTracking: Omit<StepDefinition<{ roomId: string }>, "name" | "run" | "reversible"> = {
  doing: "Deleting the room",
  repeatable: false,
  check: ({ roomId }) => `room show ${roomId}`,
  async recover({ server }, { roomId }, sentAt) {
    const task = await server.use("roomDeletion").findTask(roomId, sentAt);
    return task ? { task } : undefined;
  },
  poll: ({ server }, { roomId }, task) => server.use("roomDeletion").status(roomId, task),
};

const deleteRoom = defineStep<{ roomId: string } & RoomDeletionOptions>({
  ...deletionTracking,
  name: "room.delete",
  async run({ server }, { roomId, ...options }) {
    const task = await server.use("roomDeletion").start(roomId, options);
    return task ? { task } : undefined;
  },
  retry: ({ roomId, block, purge, force }) =>
    purge && !force ? `room delete ${roomId} --force${block ? " --block" : ""}` : undefined,
});

/** The sender of notices has no account, and makes each user a room in which nobody else may speak. */
async function isNoticesRoom({ id, creator, joinRule }: Room, server: Server): Promise<boolean> {
  if (!server.offers("notices") || !creator || !isLocal(creator, server) || joinRule === "public") return false;
  if (await server.use("accounts").find(creator)) return false;
  const [levels] = await server.use("roomState").events(id, "m.room.power_levels");
  return Number(levels?.content.users_default) < 0;
}

const noticesCaution = async (room: Room, server: Server): Promise<string | false> =>
  (await isNoticesRoom(room, server)) &&
  "❗ This is a user's server-notices room. Notices to them will fail until the server restarts.";

function wordingOf(noPurge: boolean, force: boolean): { verb: string; did: string } {
  if (noPurge) return { verb: "Shut down", did: "Shut down" };
  return force ? { verb: "Force-delete", did: "Force-deleted" } : { verb: "Delete", did: "Deleted" };
}

export const deleteRooms = changeRooms({
  name: "room delete",
  summary: "Remove a room from this server",
  notes: "Local members are removed and the history is purged. The room lives on at other servers.",
  risk: "destructive",
  needs: ["roomDeletion"],
  params: {
    block: toggle("also stop anyone here from joining again", { needs: "roomShutdown" }),
    noPurge: toggle("keep the history in the database", { needs: "roomShutdown" }),
    force: toggle("purge even if some members cannot be removed", { aliases: ["force-purge"] }),
    deleteMedia: toggle("also delete the local files in its unencrypted messages", { needs: "mediaList" }),
    message: flag(phrase(), "move the members and aliases to a new public room that shows this", {
      needs: "roomShutdown",
    }),
    roomName: flag(phrase(), "that new room's name", { needs: "roomShutdown" }),
    roomOwner: flag(userRef, "who creates that new room (default: Steward)", { needs: "roomShutdown" }),
  },
  examples: ["room delete #spam:example.com --block", 'room delete !abc:example.com --message "This room has closed"'],
  async plan({ args: { block, noPurge, force, deleteMedia, message, roomName, roomOwner }, server, steward }) {
    if (force && noPurge) throw new Refusal("--force purges and --no-purge does not. Keep one.");
    const owner = roomOwner && (await requireAccount(server, roomOwner)).id;
    // The server's default name and message accuse the room of illegal content.
    const moved = message !== undefined || roomName !== undefined || owner !== undefined;
    const replacement = moved
      ? {
          creator: owner ?? server.identity.ownUserId ?? "",
          name: roomName || "Room closed",
          message: message || "This room was closed by the server's administrators.",
        }
      : undefined;
    const { verb, did } = wordingOf(noPurge, force);
    return {
      verb: block ? `${verb} and block` : verb,
      did: block ? `${did} and blocked` : did,
      about: [
        replacement &&
          `Members and aliases move to a new public room of ${replacement.creator}, named ${verbatim(replacement.name)}, which says ${verbatim(replacement.message)}`,
        replacement && "Anyone can join that room, and see who is in it.",
      ],
      async details({ id }, home) {
        const files = deleteMedia || (await home.lacks("mediaList")) ? [] : await home.use("mediaList").inRoom(id);
        return [files.length > 0 && `It has ${count(files.length, "file")}, which only --delete-media deletes.`];
      },
      overall: async (chosen) => [
        ...(await cautionsOn(noticesCaution)(chosen)),
        ...(deleteMedia ? await fateOfRoomFiles(chosen, steward.guarded()) : []),
      ],
      warning: noPurge
        ? "Local members are removed; the history stays."
        : "Local members are removed and the history is purged, for good.",
      async steps({ id: roomId }, home) {
        const deletion = deleteRoom({ roomId, block, purge: !noPurge, force, replacement });
        if (!deleteMedia) return [deletion];
        return [deleteRoomFiles({ roomId, spared: await guardedUploaders(home, roomId, steward.guarded()) }), deletion];
      },
    };
  },
});
