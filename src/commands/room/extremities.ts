import { roomRef } from "../../language/ids.js";
import { argument } from "../../language/params.js";
import { code, facts } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { count, number, relative } from "../../render/units.js";
import { fromArray } from "../../servers/calls/paging.js";
import { list, listing } from "../kit/command.js";
import { requireRoom } from "../kit/lookup.js";
import { typed } from "../kit/replies/wording.js";
import { changeRooms } from "../kit/selection/each-room.js";
import { defineStep } from "../kit/step.js";

export const MANY_EXTREMITIES = 10;
const counted = (total: number): string => count(total, "forward extremity", "forward extremities");

export const extremities = list({
  name: "room extremities",
  summary: "A room's forward extremities",
  notes: `These are the loose ends of its event graph. More than about ${MANY_EXTREMITIES} slow the room down.`,
  needs: ["roomLookup", "roomExtremities"],
  params: { room: argument(roomRef, "the room") },
  examples: ["room extremities #general:example.com"],
  async list({ server, args, now }) {
    const { id } = await requireRoom(server, args.room);
    const rows = await server.use("roomExtremities").list(id);
    return listing({
      title: "Forward extremities",
      empty: "The room has no forward extremities.",
      rows: fromArray(rows.sort((a, b) => (b.depth ?? 0) - (a.depth ?? 0))),
      standsFor: ({ eventId }) => ({ event: eventId }),
      line: ({ eventId, depth = 0, receivedAt }) => [
        `${facts(`Depth ${number(depth)}`, receivedAt !== undefined && relative(receivedAt, now))} `,
        code(eventId),
      ],
      columns: {
        event_id: (row) => row.eventId,
        depth: (row) => row.depth,
        state_group: (row) => row.stateGroup,
        received_at: (row) => dateCell(row.receivedAt),
      },
      footer: [
        rows.length > MANY_EXTREMITIES && ["So many slow the room down: ", typed(`room prune-extremities ${id}`)],
      ],
    });
  },
});

const prune = defineStep<{ roomId: string }>({
  name: "room.prune-extremities",
  doing: "Pruning extremities",
  repeatable: true,
  check: ({ roomId }) => `room extremities ${roomId}`,
  run: async ({ server }, { roomId }) => ({
    note: `${counted(await server.use("roomExtremities").prune(roomId))} dropped.`,
  }),
});

export const pruneExtremities = changeRooms({
  name: "room prune-extremities",
  summary: "Drop all but the newest extremity",
  notes: "A last resort for a room that has become slow. Synapse normally merges extremities by itself.",
  risk: "destructive",
  needs: ["roomExtremities"],
  examples: ["room prune-extremities #general:example.com"],
  plan: () => ({
    verb: "Prune the extremities of",
    did: "Pruned the extremities of",
    warning: "Changes of state on the dropped branches may be lost.",
    skip: ({ localMembers }) => localMembers === 0 && "no local members",
    details: async ({ id }, server) => [
      `${counted((await server.use("roomExtremities").list(id)).length)}; the newest stays`,
    ],
    steps: ({ id }) => [prune({ roomId: id })],
  }),
});
