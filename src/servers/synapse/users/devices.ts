import { z } from "zod";
import { isAtLeast, type Link } from "../../backend.js";
import { bool, maybe, text, timestamp, v2 } from "../wire.js";

const device = z
  .object({
    device_id: z.string(),
    display_name: text,
    last_seen_ip: text,
    last_seen_user_agent: text,
    last_seen_ts: timestamp,
    dehydrated: bool,
  })
  .transform((row) => ({
    id: row.device_id,
    name: row.display_name,
    ip: row.last_seen_ip,
    userAgent: row.last_seen_user_agent,
    lastSeenAt: row.last_seen_ts,
    /** Kept on the server to receive keys while the user has no session. It is never seen. */
    dehydrated: row.dehydrated,
  }));
export type Device = z.output<typeof device>;
const deviceList = z.object({ devices: z.array(device) });

export interface Devices {
  /** The most recently seen first. */
  list(userId: string): Promise<Device[]>;
  rename(userId: string, deviceId: string, name: string): Promise<void>;
}

const publishedKeys = z.object({
  device_keys: maybe(z.record(z.string(), z.record(z.string(), z.object({ dehydrated: bool.catch(false) })))),
});

export function devices({ http, profile }: Link): Devices {
  /** Before 1.132 the list does not say which device is dehydrated. The keys that it has published do. */
  async function withDehydration(userId: string, listed: Device[]): Promise<Device[]> {
    if (listed.every(({ lastSeenAt }) => lastSeenAt !== undefined)) return listed;
    if (isAtLeast((await profile()).version, "1.132")) return listed;
    const body = { device_keys: { [userId]: [] } };
    const reply = await http.call("POST", "/_matrix/client/v3/keys/query", body, publishedKeys, { onlyReads: true });
    return listed.map((one) => ({ ...one, dehydrated: reply.device_keys?.[userId]?.[one.id]?.dehydrated ?? false }));
  }

  return {
    async list(userId) {
      const reply = await http.get(v2`/users/${userId}/devices`, deviceList);
      const listed = await withDehydration(userId, reply.devices);
      return listed.sort((a, b) => (b.lastSeenAt ?? 0) - (a.lastSeenAt ?? 0) || a.id.localeCompare(b.id));
    },
    rename: (userId, deviceId, name) =>
      http.send("PUT", v2`/users/${userId}/devices/${deviceId}`, { display_name: name }),
  };
}

export interface Sessions {
  /** A device without an access token. Nothing happens if it exists. */
  create(userId: string, deviceId: string): Promise<void>;
  /** Devices that do not exist are passed over. */
  end(userId: string, deviceIds: readonly string[]): Promise<void>;
  /** Where a session can be without a device: ends every one that acts as the user, and returns their number. */
  endAll?(userId: string): Promise<number>;
}

export function sessions({ http }: Link): Sessions {
  return {
    create: (userId, deviceId) =>
      http.send("POST", v2`/users/${userId}/devices`, { device_id: deviceId }, { since: "Synapse 1.85" }),
    end: (userId, deviceIds) => http.send("POST", v2`/users/${userId}/delete_devices`, { devices: deviceIds }),
  };
}
