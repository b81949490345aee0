import { roomRef, userRef } from "../../language/ids.js";
import { argument, flag, optionalArgument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { HIDDEN } from "../../language/secrets/secret.js";
import { word } from "../../language/values.js";
import { clip, code, facts, quoted } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import { maskSecrets } from "../../servers/calls/masking.js";
import { fromArray } from "../../servers/calls/paging.js";
import type { Connection } from "../../servers/synapse/users/activity.js";
import type { Device } from "../../servers/synapse/users/devices.js";
import { list, listing } from "../kit/command.js";
import { findRoomId, requireAccount } from "../kit/lookup.js";

const user = argument(userRef, "the account");

/** The server files every connection under a nameless device, and forgets old ones sooner than devices do. */
function withDevices(connections: Connection[], devices: Device[]): (Connection & { deviceIds: string[] })[] {
  const rows = new Map<string, Connection & { deviceIds: string[] }>();
  for (const seen of [...connections, ...devices.filter(({ ip }) => ip)]) {
    const { ip, userAgent, lastSeenAt } = seen;
    const row = rows.get(`${ip} ${userAgent}`) ?? { ip, userAgent, lastSeenAt, deviceIds: [] };
    if ((lastSeenAt ?? 0) > (row.lastSeenAt ?? 0)) row.lastSeenAt = lastSeenAt;
    if ("id" in seen) row.deviceIds.push(String(seen.id));
    rows.set(`${ip} ${userAgent}`, row);
  }
  return [...rows.values()].sort((a, b) => (b.lastSeenAt ?? 0) - (a.lastSeenAt ?? 0));
}

export const whois = list({
  name: "user whois",
  aliases: ["whois"],
  summary: "Where a user connects from",
  role: "moderator",
  needs: ["privateData"],
  params: { user },
  examples: ["whois @bob:example.com"],
  async list({ server, args, now }) {
    const { id } = await requireAccount(server, args.user);
    const seen = await Promise.all([server.use("privateData").connections(id), server.use("devices").list(id)]);
    return listing({
      title: `Connections of ${id}`,
      empty: `No connection of ${id} is on record.`,
      rows: fromArray(withDevices(...seen)),
      line: ({ ip, userAgent, lastSeenAt, deviceIds }) => [
        code(ip ?? "unknown"),
        ` ${facts(
          lastSeenAt !== undefined && relative(lastSeenAt, now),
          userAgent && quoted(userAgent, 80),
          deviceIds.length > 0 && `device ${clip(deviceIds.join(", "), 60)}`,
        )}`,
      ],
      columns: {
        ip: (row) => row.ip,
        user_agent: (row) => row.userAgent,
        last_seen_at: (row) => dateCell(row.lastSeenAt),
        device_ids: (row) => row.deviceIds.join(" "),
      },
    });
  },
});

export const pushers = list({
  name: "user pushers",
  summary: "Where a user's notifications go",
  notes: "Push keys are secret, and are left out.",
  role: "moderator",
  needs: ["privateData"],
  params: { user },
  examples: ["user pushers @bob:example.com"],
  async list({ server, args }) {
    const { id } = await requireAccount(server, args.user);
    return listing({
      title: `Pushers of ${id}`,
      empty: `${id} has no pushers.`,
      rows: fromArray(await server.use("privateData").pushers(id)),
      line: ({ appId, appName, deviceName, kind, gateway, enabled }) => [
        code(appId),
        ` ${facts(appName && quoted(appName, 40), deviceName && `on ${quoted(deviceName, 40)}`, gateway ? `via ${gateway}` : kind, !enabled && "off")}`,
      ],
      columns: {
        app_id: (row) => row.appId,
        app_name: (row) => row.appName,
        kind: (row) => row.kind,
        device_id: (row) => row.deviceId,
        device_name: (row) => row.deviceName,
        gateway: (row) => row.gateway,
        language: (row) => row.language,
        enabled: (row) => row.enabled,
      },
    });
  },
});

/** Secret storage is encrypted, but often under a passphrase that could be guessed offline. */
const maskedJson = (content: unknown): string =>
  JSON.stringify(maskSecrets(content), (key, value) =>
    key === "encrypted" && typeof value === "object" ? HIDDEN : value,
  );

export const accountData = list({
  name: "user account-data",
  aliases: ["user accountdata"],
  summary: "The settings that a user's clients keep",
  notes: "Name a type to see more of it; --json holds everything. Secrets are hidden.",
  role: "moderator",
  needs: ["privateData"],
  params: {
    user,
    type: optionalArgument(word("TYPE"), "only this type, such as m.direct"),
    room: flag(roomRef, "only what is kept for this room"),
  },
  examples: ["user account-data @bob:example.com", "user account-data bob m.ignored_user_list"],
  async list({ server, args }) {
    const { id } = await requireAccount(server, args.user);
    const roomId = args.room && (await findRoomId(server, args.room));
    if (args.room && !roomId) throw new Refusal(`There is no room ${args.room} on ${server.slug}.`, `user rooms ${id}`);
    const rows = (await server.use("privateData").accountData(id)).filter(
      (row) => (!args.type || row.type === args.type) && (!roomId || row.roomId === roomId),
    );
    return listing({
      title: `Account data of ${id}`,
      empty: `${id} has no ${args.type || roomId ? "such " : ""}account data.`,
      rows: fromArray(rows),
      line: (row) => [
        code(row.type),
        row.roomId ? ` in ${row.roomId} ` : " ",
        code(clip(maskedJson(row.content), args.type ? 1_000 : 80)),
      ],
      columns: { type: (row) => row.type, room_id: (row) => row.roomId, content: (row) => maskedJson(row.content) },
    });
  },
});
