import { code, type Doc, facts, type Line, quoted } from "../../render/doc.js";
import { count, relative } from "../../render/units.js";
import type { Device } from "../../servers/synapse/users/devices.js";
import { sampleOf } from "../kit/replies/sample.js";

const SHOWN = 8;

export const KEYS_LOST = "Encryption keys that are on no other device and in no backup are lost.";

/** `ABCDEF “Element X” · seen 3 days ago` */
export function deviceLine({ id, name, lastSeenAt, dehydrated }: Device, now: number): Line {
  const seen = lastSeenAt === undefined ? "never seen" : `seen ${relative(lastSeenAt, now)}`;
  return [code(id), ` ${facts(name && quoted(name, 40), dehydrated ? "dehydrated" : seen)}`];
}

/** When any of them was last used. */
export function lastSeenOn(devices: readonly Device[]): number | undefined {
  return devices.reduce((latest, { lastSeenAt = 0 }) => Math.max(latest, lastSeenAt), 0) || undefined;
}

/** For a prompt that logs out a whole account, where no device's ID matters. */
export function loggingOutAll(devices: readonly Device[], now: number): Doc {
  if (devices.length === 0) return ["No device is logged in."];
  const seen = lastSeenOn(devices);
  return [`Logs out ${count(devices.length, "device")}${seen ? `, last seen ${relative(seen, now)}` : ""}.`];
}

/** For a prompt that logs out some devices: which. */
export function loggingOut(devices: readonly Device[], now: number): Doc {
  if (devices.length === 0) return ["No device is logged in."];
  return [
    `Logs out ${count(devices.length, "device")}:`,
    sampleOf(devices, (device) => deviceLine(device, now), { most: SHOWN }),
  ];
}
