import { code, type Doc, facts, items, type Line, quoted } from "../../render/doc.js";
import { count, number, relative } from "../../render/units.js";
import type { Device } from "../../servers/synapse/users/devices.js";

const SHOWN = 8;

export const KEYS_LOST = "Encryption keys that are on no other device and in no backup are lost.";

/** `ABCDEF “Element X” · seen 3 days ago` */
export function deviceLine({ id, name, lastSeenAt, dehydrated }: Device, now: number): Line {
  const seen = lastSeenAt === undefined ? "never seen" : `seen ${relative(lastSeenAt, now)}`;
  return [code(id), ` ${facts(name && quoted(name, 40), dehydrated ? "dehydrated" : seen)}`];
}

/** The lines of a prompt that say which devices get logged out. */
export function loggingOut(devices: readonly Device[], now: number): Doc {
  if (devices.length === 0) return ["No device is logged in."];
  const rest = devices.length - SHOWN;
  return [
    `Logs out ${count(devices.length, "device")}:`,
    items([
      ...devices.slice(0, SHOWN).map((device) => deviceLine(device, now)),
      rest > 0 && `and ${number(rest)} more`,
    ]),
  ];
}
