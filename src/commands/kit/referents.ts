/** Which of a command's parameters stand for the things that Steward's messages are about. */
import type { MediaRef, UserRef } from "../../language/ids.js";
import type { ValueType } from "../../language/params.js";
import { integer } from "../../language/values.js";
import type { Server } from "../../servers/server.js";
import type { Referent, ReferentKind } from "../../store/records.js";
import type { Command } from "./command.js";
import { userIdOf } from "./lookup.js";

export const actionNumber = integer(1);
export const reportNumber = integer();

/** A placeholder in help says what goes there, to Steward as to a reader. */
const KINDS: Record<string, ReferentKind> = {
  USER: "user",
  ROOM: "room",
  EVENT: "event",
  "ROOM|EVENT": "event",
  MXC: "file",
  DEVICE: "device",
  TOKEN: "token",
  SERVER: "destination",
  SLUG: "entry",
};

export function kindNamedBy(type: ValueType<unknown>): ReferentKind | undefined {
  if (type === actionNumber) return "action";
  if (type === reportNumber) return "report";
  return type.isSecret ? undefined : KINDS[type.label];
}

function idOf(kind: ReferentKind, value: unknown, server: Server): string | undefined {
  if (kind === "user") return userIdOf(value as UserRef, server);
  if (kind === "file") return (value as MediaRef).uri;
  return typeof value === "object" ? undefined : String(value);
}

/** What a command's answer is about, going by its arguments alone. */
export function namedBy({ params }: Command, args: Record<string, unknown>, server: Server): Referent {
  const about: Referent = { server: server.slug };
  for (const [key, { type, shape }] of Object.entries(params)) {
    const kind = shape === "argument" ? kindNamedBy(type) : undefined;
    const [value, another] = [args[key] ?? []].flat();
    if (kind && value !== undefined && another === undefined) about[kind] = idOf(kind, value, server);
  }
  return about;
}
