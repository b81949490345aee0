import { z } from "zod";
import { Answer, type Request, type Routes, refuse, requireAdmin, strictly } from "./route.js";
import type { Account } from "./state.js";

const flag = z.boolean().default(false);

function target({ state, params }: Request): Account {
  return state.account(params[0] ?? "") ?? refuse(404, "M_NOT_FOUND", "User not found");
}

function wholeNumber(request: Request, name: string): number | undefined {
  const text = request.query.get(name);
  if (text !== null && !/^\d+$/.test(text)) request.violation(400, "M_INVALID_PARAM", `${name} is not a number`);
  return text === null ? undefined : Number(text);
}

function listed({ entry_id, localpart, admin, locked, suspended, deactivated, erased, created_at }: Account) {
  return { entry_id, localpart, admin, locked, suspended, deactivated, erased, created_at };
}

export const adminUserRoutes: Routes = {
  "GET /_hammerhead/v0/admin/users"(request) {
    requireAdmin(request);
    const since = wholeNumber(request, "since") ?? Number.POSITIVE_INFINITY;
    const limit = wholeNumber(request, "limit") ?? 1;
    if (limit < 1 || limit > 1000) request.violation(400, "M_INVALID_PARAM", "limit must be from 1 to 1000");
    const older = [...request.state.accounts.values()].filter((account) => account.entry_id < since);
    const chunk = older.reverse().slice(0, limit).map(listed);
    // Both keys are optional, and a full page only means that there may be more.
    return {
      chunk: chunk.length > 0 ? chunk : undefined,
      next_batch: chunk.length === limit ? chunk.at(-1)?.entry_id : undefined,
    };
  },

  "POST /_hammerhead/v0/admin/users/create"(request) {
    requireAdmin(request, "or pre-shared token");
    const shape = { localpart: z.string().default(""), locked: flag, suspended: flag, password: z.string().optional() };
    const { localpart, ...given } = strictly(request, z.strictObject(shape));
    const { state } = request;
    if (!/^[a-z0-9._=/+-]+$/.test(localpart) || state.userId(localpart).length > 255) {
      refuse(400, "M_INVALID_USERNAME", "Invalid localpart");
    }
    if (state.accounts.has(localpart)) refuse(400, "M_USER_IN_USE", "Localpart is already in use");
    return new Answer(201, { account_id: state.addAccount(localpart, given).entry_id });
  },

  "PATCH /_hammerhead/v0/admin/users/*"(request) {
    requireAdmin(request, "or pre-shared token");
    const changes = strictly(request, z.strictObject({ password: z.string(), admin: z.boolean() }).partial());
    Object.assign(target(request), changes);
    return {};
  },

  async "POST /_hammerhead/v0/admin/users/*/deactivate"(request) {
    requireAdmin(request, "or pre-shared token");
    const { erase, redact } = strictly(request, z.strictObject({ erase: flag, redact: flag }));
    const { state } = request;
    const account = target(request);
    if (account.deactivated) return new Answer(304);
    Object.assign(account, { deactivated: true, admin: false });
    await request.block("deactivate");

    const userId = state.userId(account.localpart);
    for (const room of redact ? state.rooms.values() : []) {
      for (const event of room.events.filter(({ sender }) => sender === userId)) state.redact(room, userId, event);
    }
    Object.assign(account, { erased: erase, profile: {}, accountData: new Map() });
    for (const [token, device] of state.devices) if (device.account === account) state.devices.delete(token);
    for (const room of state.rooms.values()) {
      if (room.members().includes(userId)) state.setMembership(room, userId, userId, "leave");
    }
    return {};
  },
};
