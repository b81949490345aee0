import { z } from "zod";
import type { Link } from "../../backend.js";
import { amount, timestamp, v1 } from "../wire.js";

const extremity = z
  .object({ event_id: z.string(), state_group: amount, depth: amount, received_ts: timestamp })
  .transform((row) => ({
    eventId: row.event_id,
    stateGroup: row.state_group,
    depth: row.depth,
    receivedAt: row.received_ts,
  }));

export interface Extremities {
  list(roomId: string): Promise<z.output<typeof extremity>[]>;
  /** Keeps the newest, and gives the number dropped. */
  prune(roomId: string): Promise<number>;
}

export function roomExtremities({ http }: Link): Extremities {
  const target = (roomId: string): string => v1`/rooms/${roomId}/forward_extremities`;
  return {
    list: async (roomId) => (await http.get(target(roomId), z.object({ results: z.array(extremity) }))).results,
    prune: async (roomId) =>
      (await http.call("DELETE", target(roomId), undefined, z.object({ deleted: z.number() }))).deleted,
  };
}
