import type { Server } from "../../../servers/server.js";
import { Unsuited } from "../../kit/selection/each.js";
import { changeRooms } from "../../kit/selection/each-room.js";
import { defineSetting } from "../../kit/step.js";
import { stateContent } from "../../moderation/rooms/whereabouts.js";

/** The directory passes over a published room unless outsiders may join it, knock on it or read it. */
async function isListable(server: Server, roomId: string): Promise<boolean> {
  const rule = (await stateContent(server, roomId, "m.room.join_rules"))?.join_rule;
  if (rule === "public" || rule === "knock" || rule === "knock_restricted") return true;
  return (await stateContent(server, roomId, "m.room.history_visibility"))?.history_visibility === "world_readable";
}

const NOT_LISTABLE = "The directory shows only rooms that anyone may join, knock on or read.";

const setPublished = defineSetting<string, boolean>({
  name: "room.published",
  aspect: "directory",
  doing: "Changing the directory",
  check: (roomId) => `room show ${roomId}`,
  describe: (published) => (published ? "In the room directory" : "Not in the room directory"),
  read: (server, roomId) => server.use("roomDirectory").isPublished(roomId),
  async write(server, roomId, published) {
    await server.use("roomDirectory").setPublished(roomId, published);
    if (published && !(await isListable(server, roomId))) return { remark: NOT_LISTABLE };
    const isPublic = (await stateContent(server, roomId, "m.room.join_rules"))?.join_rule === "public";
    if (published === isPublic) return {};
    return {
      remark: published
        ? "Its name and topic are listed, but it is not open to join."
        : "Anyone with its address can still join.",
    };
  },
});

export const publish = changeRooms({
  name: "room publish",
  summary: "List a room in the directory",
  risk: "write",
  needs: ["roomDirectory"],
  examples: ["room publish #general:example.com"],
  plan: () => ({
    verb: "Publish",
    did: "Published",
    async steps({ id }, server) {
      if (!(await isListable(server, id))) throw new Unsuited("private", `${id} is private. ${NOT_LISTABLE}`);
      return [setPublished(id, true)];
    },
  }),
});

export const unpublish = changeRooms({
  name: "room unpublish",
  summary: "Take a room out of the directory",
  risk: "write",
  needs: ["roomDirectory"],
  examples: ["room unpublish #spam:example.com"],
  plan: () => ({ verb: "Unpublish", did: "Unpublished", steps: ({ id }) => [setPublished(id, false)] }),
});
