import pMap from "p-map";
import type { Doc } from "../../../render/doc.js";
import { count, few } from "../../../render/units.js";
import { allRows, LOOKUPS } from "../../../servers/calls/paging.js";
import type { Room } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import { change } from "../../kit/command.js";
import { isLocal } from "../../kit/lookup.js";
import { NothingToDo } from "../../kit/nothing-to-do.js";
import { sampleOfRooms } from "../../kit/replies/room-labels.js";
import { roomTitle } from "../../kit/replies/room-names.js";
import { collectTargets } from "../../kit/selection/collect-targets.js";
import { defineStep, Overtaken } from "../../kit/step.js";
import { deletionTracking } from "./delete.js";

interface Use {
  /** Why the room is in use after all. */
  why?: string;
  /** Others were in it when this server left, and one of them may have invited a local user since. */
  livesOn?: boolean;
}

/** The state is gone once the last local member has left, so the timeline is read. */
async function lastMemberships(server: Server, roomId: string): Promise<(membership: string) => string[]> {
  const memberships = new Map<string, unknown>();
  const changes = server.use("roomTimeline").events(roomId, { types: ["m.room.member"], oldestFirst: true });
  for await (const { stateKey, content } of allRows(changes)) {
    if (stateKey) memberships.set(stateKey, content.membership);
  }
  return (membership) => [...memberships.keys()].filter((userId) => memberships.get(userId) === membership);
}

/** The list's counts come from statistics that lag, so a new room can pass for empty. */
async function useOf(server: Server, roomId: string): Promise<Use> {
  const members = await server.use("roomState").members(roomId);
  if (members.some((userId) => isLocal(userId, server))) return { why: "has members" };
  if (await server.lacks("roomTimeline")) return {};
  const whoHas = await lastMemberships(server, roomId);
  const invited = await server.use("accounts").findMany(whoHas("invite").filter((userId) => isLocal(userId, server)));
  if ([...invited.values()].some(({ deactivated }) => !deactivated)) return { why: "has an open invitation" };
  return { livesOn: whoHas("join").some((userId) => !isLocal(userId, server)) };
}

/** No admin call shows an invitation that came after this server left. Only a room that all have forgotten has none. */
async function hiddenInvitations(server: Server, rooms: readonly (Use & { id: string })[]): Promise<Doc> {
  const mayHaveOne = async ({ id, livesOn }: Use & { id: string }): Promise<boolean> => {
    const room = await server.use("roomLookup").find(id);
    if (!room || room.forgotten) return false;
    // The timeline of a room that was made elsewhere lacks those who joined before this server did.
    return livesOn === true || room.creator === undefined || !isLocal(room.creator, server);
  };
  const unsure = (await pMap(rooms, mayHaveOne, LOOKUPS)).filter(Boolean).length;
  return [
    unsure > 0 &&
      `❗ Other servers may still have ${count(unsure, "room")} of these. An invitation from there cannot be seen, and would be declined.`,
  ];
}

const deleteIfEmpty = defineStep<{ roomId: string }>({
  ...deletionTracking,
  name: "room.delete-empty",
  async run({ server }, { roomId }) {
    if (!(await server.use("roomLookup").find(roomId))) return { note: "It was already gone." };
    if ((await useOf(server, roomId)).why)
      throw new Overtaken("Someone has joined or been invited since, so it was left alone.");
    const task = await server.use("roomDeletion").start(roomId, { block: false, purge: true, force: false });
    return task ? { task } : undefined;
  },
  async poll({ server }, { roomId }, task) {
    const { removed = [], ...status } = await server.use("roomDeletion").status(roomId, task);
    if (status.state !== "done" || removed.length === 0) return status;
    return { ...status, remark: `That declined the invitation of ${few(removed, 3)}, who must be invited again.` };
  },
});

export const pruneEmpty = change({
  name: "room prune-empty",
  aliases: ["room purge-empty"],
  summary: "Delete rooms that everyone here has left",
  notes:
    "The list is fixed at the prompt, and each room is checked again just before it goes. One to which a local user is invited stays, unless that came from another server after everyone here had left.",
  housekeeping: true,
  risk: "destructive",
  needs: ["roomList", "roomState", "roomDeletion"],
  examples: ["room prune-empty", "room prune-empty --dry-run"],
  async plan({ server }) {
    const listed = await collectTargets(server.use("roomList").list({ empty: true }), ({ id }) => id);
    if (listed.length === 0) throw new NothingToDo(`There are no empty rooms on ${server.slug}.`);
    const examine = async (room: Room) => ({
      room,
      id: room.id,
      title: roomTitle(room),
      ...(await useOf(server, room.id)),
    });
    const rooms = await pMap(listed, examine, LOOKUPS);
    const unused = rooms.filter(({ why }) => !why);
    return {
      verb: "Delete",
      did: "Deleted",
      tail: "without local members",
      noun: "room",
      namesTargets: true,
      async details(targets) {
        const kept = new Set(targets.map(({ id }) => id));
        const planned = unused.filter(({ id }) => kept.has(id));
        const sample = await sampleOfRooms(planned.map(({ room }) => ({ room, server })));
        return [...sample, ...(await hiddenInvitations(server, planned))];
      },
      warning: "Their history is purged for good, also for those who have left and could still read it.",
      targets: unused.map(({ id }) => ({
        kind: "room",
        id,
        server: server.slug,
        steps: [deleteIfEmpty({ roomId: id })],
      })),
      skipped: rooms.flatMap(({ id, title, why }) => (why ? { id, title, why } : [])),
    };
  },
});
