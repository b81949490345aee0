import { z } from "zod";
import type { Link } from "../../backend.js";
import type { Deactivation } from "../../contracts.js";
import { v1, v2 } from "../wire.js";

export function deactivation({ http }: Link): Deactivation {
  return {
    redactsItself: false,
    blocking: false,
    deactivate: (userId, { erase }) => http.send("POST", v1`/deactivate/${userId}`, { erase }),
  };
}

export interface Locks {
  /** The account must be known to exist: this call would otherwise create it. */
  set(userId: string, locked: boolean): Promise<void>;
}

export function locks({ http }: Link): Locks {
  return { set: (userId, locked) => http.send("PUT", v2`/users/${userId}`, { locked }) };
}

export interface Footprint {
  of(userId: string): Promise<{ rooms: number; devices: number }>;
}

export function footprint({ http }: Link): Footprint {
  return {
    async of(userId) {
      const [{ joined_rooms }, { devices }] = await Promise.all([
        http.get(v1`/users/${userId}/joined_rooms`, z.object({ joined_rooms: z.array(z.unknown()) })),
        http.get(v2`/users/${userId}/devices`, z.object({ devices: z.array(z.unknown()) })),
      ]);
      return { rooms: joined_rooms.length, devices: devices.length };
    },
  };
}
