import { z } from "zod";
import { Answer, type Routes, refuse, requireAdmin, strictly } from "./route.js";
import { opaqueId } from "./state.js";

const flag = z.boolean().default(false);

const purge = z.strictObject({
  all_remote_media: flag,
  all_local_media: flag,
  all_caches: flag,
  all_sparse: flag,
  origin: z.string().default(""),
  user: z.string().default(""),
});

const makePdu = z.strictObject({
  dont_hash: flag,
  dont_sign: flag,
  room_version: z.string().default(""),
  pdu: z.looseObject({ room_id: z.string(), sender: z.string(), content: z.looseObject({}) }),
});

export const adminServerRoutes: Routes = {
  "GET /_hammerhead/v0/uptime": ({ state }) => ({ started_at: state.startedAt }),

  "GET /_hammerhead/v0/version": () => ({
    build_date: Date.UTC(2026, 3, 1),
    commit_hash: "0fa4e00",
    dirty: false,
    full: "v0.0.1-dev+g0fa4e00+d2026.04.01T00.00.00Z+go1.26.0@linux/amd64",
    go_version: "go1.26.0",
    latest_tag: "v0.0.0",
    os_arch: "linux/amd64",
    short: "v0.0.1-dev+g0fa4e00",
    tagged_version: "",
  }),

  "POST /_hammerhead/v0/admin/make-pdu"(request) {
    requireAdmin(request);
    const { dont_hash, dont_sign, room_version, pdu } = strictly(request, makePdu);
    const room = request.state.rooms.get(pdu.room_id);
    if (!room && !(room_version && pdu.auth_events && pdu.prev_events && pdu.depth !== undefined)) {
      refuse(404, "M_NOT_FOUND", "The room is unknown, so its version and events cannot be filled in");
    }
    return new Answer(201, {
      auth_events: [room?.stateEvent("m.room.power_levels")?.event_id],
      prev_events: [room?.events.at(-1)?.event_id],
      depth: (room?.events.length ?? 0) + 1,
      origin_server_ts: Date.now(),
      hashes: dont_hash ? undefined : { sha256: opaqueId() },
      signatures: dont_hash || dont_sign ? undefined : { [request.state.serverName]: { "ed25519:a": opaqueId(64) } },
      ...pdu,
      unsigned: { event_id: `$${opaqueId()}` },
    });
  },

  "POST /_hammerhead/v0/admin/reload-config"(request) {
    requireAdmin(request);
    const { state } = request;
    if (state.configIsBroken) refuse(500, "M_UNKNOWN", "Failed to reload the configuration");
    state.reloads++;
    return {
      server_name: state.serverName,
      database: { url: `postgres://hammerhead:${state.secrets.databasePassword}@localhost/hammerhead` },
      registration: { enabled: false, admin_pre_shared_secret: state.secrets.preShared },
      signing: [state.secrets.signingKey],
    };
  },

  "DELETE /_hammerhead/v0/admin/media/*/*"(request) {
    requireAdmin(request);
    const { state, params } = request;
    const [origin, mediaId] = params;
    if (!origin || !mediaId) request.violation(400, "M_MISSING_PARAM", "origin and media_id are required");
    const uri = `mxc://${origin === "_" ? state.serverName : origin}/${mediaId}`;
    if (state.media.get(uri)?.undeletable) refuse(500, "M_UNKNOWN", "Permission denied");
    state.media.delete(uri);
    return { ok: 1, fail: 0 };
  },

  async "POST /_hammerhead/v0/admin/media/purge"(request) {
    requireAdmin(request);
    const { state } = request;
    const wanted = strictly(request, purge);
    const byKind = {
      remote: wanted.all_remote_media,
      local: wanted.all_local_media,
      external: wanted.all_caches,
      sparse: wanted.all_sparse || wanted.all_local_media,
    };
    const origin = wanted.origin === "_" ? state.serverName : wanted.origin;
    const matched = [...state.media].filter(
      ([, media]) => byKind[media.kind] || media.origin === origin || media.uploader === wanted.user,
    );
    await request.block("purgeMedia");
    const deleted = matched.filter(([uri, media]) => !media.undeletable && state.media.delete(uri));
    return { ok: deleted.length, fail: matched.length - deleted.length };
  },

  async "DELETE /_hammerhead/v0/admin/rooms/*"(request) {
    requireAdmin(request);
    const { state, params } = request;
    const [roomId = ""] = params;
    const { force } = strictly(request, z.strictObject({ force: flag }));
    if (!roomId.startsWith("!")) request.violation(400, "M_INVALID_PARAM", "Only a room ID is accepted");
    if (state.deletingRoom) refuse(429, "M_LIMIT_EXCEEDED", "A room deletion is already in progress");
    state.deletingRoom = true;
    await request.block("deleteRoom");
    state.deletingRoom = false;

    // The reference lists no 404, so an unknown room succeeds.
    const room = state.rooms.get(roomId);
    if (room?.undeletable && !force) refuse(500, "M_UNKNOWN", "Failed to evacuate the room");
    if (room) for (const member of room.members()) state.setMembership(room, member, member, "leave");
    return {};
  },
};
