import { nearest, Refusal, shown } from "../../language/refusal.js";
import type { Server } from "../../servers/server.js";
import type { Device } from "../../servers/synapse/users/devices.js";

/** The server deletes a device that does not exist without complaint, so a typo must be caught here. */
export function pickDevice(devices: readonly Device[], userId: string, deviceId: string): Device {
  const device = devices.find(({ id }) => id === deviceId);
  if (device) return device;
  const byLowerCase = new Map(devices.map(({ id }) => [id.toLowerCase(), id]));
  const guess = byLowerCase.get(nearest(deviceId, byLowerCase.keys()) ?? "");
  const hint = guess ? ` Did you mean ${shown(guess)}?` : "";
  throw new Refusal(`${userId} has no device ${shown(deviceId)}.${hint}`, `device list ${userId}`);
}

export async function requireDevice(server: Server, userId: string, deviceId: string): Promise<Device> {
  return pickDevice(await server.use("devices").list(userId), userId, deviceId);
}
