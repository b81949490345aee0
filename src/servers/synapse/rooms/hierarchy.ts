import { z } from "zod";
import type { Link } from "../../backend.js";
import { allRows } from "../../calls/paging.js";
import type { Room } from "../../contracts.js";
import { amount, cursor, text, v1 } from "../wire.js";

export interface Branch {
  room: Room;
  parent: string | undefined;
  depth: number;
  /** False for a room that this server is not in, and knows only by its ID. */
  known: boolean;
}

const entry = z
  .object({
    room_id: z.string(),
    name: text,
    canonical_alias: text,
    num_joined_members: amount,
    room_type: text,
    children_state: z.array(z.object({ state_key: z.string() })).catch([]),
  })
  .transform((row) => ({
    room: {
      id: row.room_id,
      name: row.name,
      alias: row.canonical_alias,
      members: row.num_joined_members,
      type: row.room_type,
    },
    children: row.children_state.map((child) => child.state_key),
  }));

const page = z
  .object({ rooms: z.array(entry), next_batch: cursor })
  .transform(({ rooms, next_batch }) => ({ rows: rooms, next: next_batch }));

/** Each room once, parents first. It is read in one go, because the server's cursor lasts only five minutes. */
export function roomHierarchy({ http }: Link): { of(roomId: string, maxDepth?: number): Promise<Branch[]> } {
  return {
    async of(roomId, maxDepth) {
      const entries = new Map<string, z.output<typeof entry>>();
      const fetch = (from: string | undefined): Promise<z.output<typeof page>> =>
        http.get(v1`/rooms/${roomId}/hierarchy`, page, { query: { from, max_depth: maxDepth } });
      for await (const found of allRows({ seekable: false, fetch })) entries.set(found.room.id, found);

      const branches = new Map<string, Branch>();
      const visit = (id: string, parent: string | undefined, depth: number): void => {
        if (branches.has(id) || depth > (maxDepth ?? Infinity)) return;
        const found = entries.get(id);
        branches.set(id, { room: found?.room ?? { id }, parent, depth, known: found !== undefined });
        for (const child of found?.children ?? []) visit(child, id, depth + 1);
      };
      visit(roomId, undefined, 0);
      return [...branches.values()];
    },
  };
}
