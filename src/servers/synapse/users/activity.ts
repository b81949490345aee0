import { z } from "zod";
import type { Link } from "../../backend.js";
import { bool, maybe, sinceEpoch, text, timestamp, v1 } from "../wire.js";

export interface Footprint {
  joinedRooms(userId: string): Promise<string[]>;
}

const joinedRooms = z.object({ joined_rooms: z.array(z.string()) }).transform((body) => body.joined_rooms);

export function footprint({ http }: Link): Footprint {
  return { joinedRooms: (userId) => http.get(v1`/users/${userId}/joined_rooms`, joinedRooms) };
}

export interface Memberships {
  /** By room ID, rooms left included, as long as this server is still in them. */
  of(userId: string): Promise<Record<string, string>>;
}

const byRoom = z.object({ memberships: z.record(z.string(), z.string()) }).transform((body) => body.memberships);

export function memberships({ http }: Link): Memberships {
  return { of: (userId) => http.get(v1`/users/${userId}/memberships`, byRoom, { since: "Synapse 1.145" }) };
}

export interface Activity {
  since(userId: string, from: number): Promise<{ invites: number; joins: number }>;
}

export function activity({ http }: Link): Activity {
  return {
    async since(userId, from) {
      const options = { query: { from_ts: sinceEpoch(from) }, since: "Synapse 1.122" };
      const joined = z.object({ cumulative_joined_room_count: z.number() });
      const [sent, entered] = await Promise.all([
        http.get(v1`/users/${userId}/sent_invite_count`, z.object({ invite_count: z.number() }), options),
        http.get(v1`/users/${userId}/cumulative_joined_room_count`, joined, options),
      ]);
      return { invites: sent.invite_count, joins: entered.cumulative_joined_room_count };
    },
  };
}

const connection = z
  .object({ ip: text, user_agent: text, last_seen: timestamp })
  .transform((row) => ({ ip: row.ip, userAgent: row.user_agent, lastSeenAt: row.last_seen }));
export type Connection = z.output<typeof connection>;

const whois = z.object({
  devices: z.record(z.string(), z.object({ sessions: z.array(z.object({ connections: z.array(connection) })) })),
});

/** The push key is left out: whoever has it can send notifications to the device. */
const pusher = z
  .object({
    kind: text,
    app_id: z.string(),
    app_display_name: text,
    device_display_name: text,
    device_id: text,
    lang: text,
    enabled: bool.optional(),
    data: maybe(z.object({ url: text.catch(undefined) })),
  })
  .transform((row) => ({
    kind: row.kind,
    appId: row.app_id,
    appName: row.app_display_name,
    deviceName: row.device_display_name,
    deviceId: row.device_id,
    language: row.lang,
    enabled: row.enabled ?? true,
    gateway: row.data?.url && URL.canParse(row.data.url) ? new URL(row.data.url).host : undefined,
  }));
export type Pusher = z.output<typeof pusher>;

const byType = z.record(z.string(), z.unknown());
const accountData = z.object({ account_data: z.object({ global: byType, rooms: z.record(z.string(), byType) }) });

export interface AccountDatum {
  roomId: string | undefined;
  type: string;
  content: unknown;
}

export interface PrivateData {
  connections(userId: string): Promise<Connection[]>;
  pushers(userId: string): Promise<Pusher[]>;
  accountData(userId: string): Promise<AccountDatum[]>;
}

export function privateData({ http }: Link): PrivateData {
  return {
    async connections(userId) {
      const { devices } = await http.get(v1`/whois/${userId}`, whois);
      return Object.values(devices).flatMap(({ sessions }) => sessions.flatMap(({ connections }) => connections));
    },
    pushers: async (userId) =>
      (await http.get(v1`/users/${userId}/pushers`, z.object({ pushers: z.array(pusher) }))).pushers,
    async accountData(userId) {
      const reply = await http.get(v1`/users/${userId}/accountdata`, accountData, { since: "Synapse 1.50" });
      const { global, rooms } = reply.account_data;
      return [[undefined, global] as const, ...Object.entries(rooms)].flatMap(([roomId, data]) =>
        Object.entries(data).map(([type, content]) => ({ roomId, type, content })),
      );
    },
  };
}
