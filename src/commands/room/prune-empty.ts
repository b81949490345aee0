import pMap from "p-map";
import { MAX_TARGETS, tooManyTargets } from "../../language/table.js";
import { allRows, LOOKUPS } from "../../servers/paging.js";
import type { Server } from "../../servers/server.js";
import { change } from "../kit/command.js";
import { isLocal } from "../kit/lookup.js";
import { NothingToDo } from "../kit/nothing-to-do.js";
import { defineStep, Overtaken } from "../kit/step.js";
import { deletionTracking } from "./delete.js";

/** Deleting the room would decline these. The state is gone once the last member has left, so the timeline is read. */
async function hasLocalInvitee(server: Server, roomId: string): Promise<boolean> {
  const memberships = new Map<string, unknown>();
  const changes = server.use("roomTimeline").events(roomId, { types: ["m.room.member"], oldestFirst: true });
  for await (const { stateKey, content } of allRows(changes)) {
    if (stateKey && isLocal(stateKey, server)) memberships.set(stateKey, content.membership);
  }
  const invited = [...memberships].filter(([, membership]) => membership === "invite").map(([userId]) => userId);
  const accounts = await server.use("accounts").findMany(invited);
  return [...accounts.values()].some(({ deactivated }) => !deactivated);
}

/** Why the room is in use after all. The list's counts come from statistics that lag, so a new room can pass for empty. */
async function useOf(server: Server, roomId: string): Promise<string | false> {
  const members = await server.use("roomState").members(roomId);
  if (members.some((userId) => isLocal(userId, server))) return "has members";
  return !(await server.lacks("roomTimeline")) && (await hasLocalInvitee(server, roomId)) && "has an open invitation";
}

const deleteIfEmpty = defineStep<{ roomId: string }>({
  ...deletionTracking,
  name: "room.delete-empty",
  async run({ server }, { roomId }) {
    if (!(await server.use("roomLookup").find(roomId))) return { note: "It was already gone." };
    if (await useOf(server, roomId))
      throw new Overtaken("Someone has joined or been invited since, so it was left alone.");
    const task = await server.use("roomDeletion").start(roomId, { block: false, purge: true, force: false });
    return task ? { task } : undefined;
  },
});

export const pruneEmpty = change({
  name: "room prune-empty",
  aliases: ["room purge-empty"],
  summary: "Delete rooms that everyone here has left",
  notes:
    "The list is fixed at the prompt, and each room is checked again just before it goes. One to which a local user is invited stays.",
  housekeeping: true,
  risk: "destructive",
  needs: ["roomList", "roomState", "roomDeletion"],
  examples: ["room prune-empty", "room prune-empty --dry-run"],
  async plan({ server }) {
    const listed = new Set<string>();
    for await (const { id } of allRows(server.use("roomList").list({ empty: true }))) {
      if (listed.add(id).size > MAX_TARGETS) throw tooManyTargets();
    }
    if (listed.size === 0) throw new NothingToDo(`There are no empty rooms on ${server.slug}.`);
    const rooms = await pMap(listed, async (id) => ({ id, why: await useOf(server, id) }), LOOKUPS);
    return {
      verb: "Delete",
      did: "Deleted",
      tail: "without local members",
      noun: "room",
      warning: "Their history is purged for good, also for those who have left and could still read it.",
      targets: rooms
        .filter(({ why }) => !why)
        .map(({ id }) => ({ kind: "room", id, server: server.slug, steps: [deleteIfEmpty({ roomId: id })] })),
      skipped: rooms.flatMap(({ id, why }) => (why ? { id, why } : [])),
    };
  },
});
