import { code, facts, type Line } from "../../render/doc.js";
import { bar, count, size } from "../../render/units.js";
import { enriched } from "../../servers/calls/enriched.js";
import { fromArray } from "../../servers/calls/paging.js";
import type { Room } from "../../servers/contracts.js";
import { type Bars, type Listing, list, listing } from "../kit/command.js";
import { chartFlag } from "../kit/replies/chart-flag.js";
import { describeRoom, roomLine } from "../kit/replies/room-names.js";

type Row = Room & { bytes?: number };

const WHY = {
  sqlite: "sizes on disk need PostgreSQL, and this server runs on SQLite.",
  old: "sizes on disk need Synapse 1.83 or later.",
  "no-statistics":
    "Synapse could not estimate sizes on disk, which takes PostgreSQL statistics that a newer database may never have.",
};

const COLUMNS: Listing<Row>["columns"] = {
  room_id: (room) => room.id,
  name: (room) => room.name,
  members: (room) => room.members,
  state_events: (room) => room.stateEvents,
  estimated_bytes: (room) => room.bytes,
};

const barLine = (room: Room, value: number, max: number, amount: string): Line => [
  `${bar(value, max, 8)} ${amount} · `,
  ...roomLine(room),
];

const barOf = (room: Room, value: number, amount: string): ReturnType<Bars<Row>["of"]> => ({
  label: room.name ?? room.alias ?? room.id,
  id: room.alias ?? room.id,
  value,
  caption: [`${facts(amount, describeRoom(room))} `, code(room.id)],
});

const BY_SIZE: Bars<Row> = {
  unit: "Estimated size on disk",
  scale: "bytes",
  of: ({ bytes = 0, ...room }) => barOf(room, bytes, size(bytes)),
};

const BY_STATE: Bars<Row> = {
  unit: "State events",
  scale: "count",
  of: ({ stateEvents = 0, ...room }) => barOf(room, stateEvents, count(stateEvents, "state event")),
};

export const largestRooms = list({
  name: "stats rooms",
  aliases: ["room largest"],
  summary: "The largest rooms",
  notes: "By estimated size on disk on PostgreSQL, which gives the top ten; otherwise by number of state events.",
  needs: ["roomSizes", "roomList"],
  params: chartFlag,
  examples: ["stats rooms", "stats rooms --chart"],
  async list({ server }) {
    const sizes = await server.use("roomSizes").largest();
    const shared = { title: "Largest rooms", empty: "There are no rooms.", columns: COLUMNS };
    if ("rooms" in sizes) {
      const max = Math.max(...sizes.rooms.map(({ bytes }) => bytes));
      return listing<Row>({
        ...shared,
        rows: enriched(fromArray(sizes.rooms), async (row) => ({
          ...(await server.use("roomLookup").find(row.id)),
          ...row,
        })),
        standsFor: ({ id }) => ({ room: id }),
        line: ({ bytes = 0, ...room }) => barLine(room, bytes, max, size(bytes)),
        bars: BY_SIZE,
        footer: ["Sizes on disk, as PostgreSQL estimates them."],
      });
    }
    const rows = server.use("roomList").list({ sort: "state" });
    const max = (await rows.fetch(undefined, 1)).rows[0]?.stateEvents ?? 0;
    return listing<Row>({
      ...shared,
      rows,
      standsFor: ({ id }) => ({ room: id }),
      line: ({ stateEvents = 0, ...room }) => barLine(room, stateEvents, max, count(stateEvents, "state event")),
      bars: BY_STATE,
      footer: [`Ranked by state events: ${WHY[sizes.missing]}`],
    });
  },
});
