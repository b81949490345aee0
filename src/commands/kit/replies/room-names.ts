/** People know a room by its name. Anyone can copy a name, so it never stands alone. */
import { clip, code, facts, type Line, quoted } from "../../../render/doc.js";
import { count, number } from "../../../render/units.js";
import type { Room } from "../../../servers/contracts.js";

const ID_START = 9;
/** What two lines of a phone leave for a row, after its number and punctuation. */
const BRIEF_LENGTH = 70;

/** Another server can put any text in a room's alias. */
function aliasOf({ alias }: Room): string | undefined {
  if (!alias) return undefined;
  return /^#[^\s:/“”()]+:[\w.:[\]-]+$/.test(alias) ? clip(alias, 255) : quoted(alias);
}

function sizeOf({ members, localMembers }: Room): string | false {
  const local = localMembers !== undefined && localMembers !== members ? ` (${number(localMembers)} local)` : "";
  return members !== undefined && count(members, "member") + local;
}

function shortId(id: string): string {
  const colon = id.includes(":") ? id.indexOf(":") : id.length;
  return clip(id.slice(0, colon), ID_START + 1) + id.slice(colon);
}

/** For a sentence: `“Lobby” (#lobby:example.com)`, or `“Lobby” (!AbCdEfGh…)` where there is no alias. */
export function roomTitle(room: Room): string {
  if (!room.name) return aliasOf(room) ?? room.id;
  return `${quoted(room.name, 30)} (${aliasOf(room) ?? shortId(room.id)})`;
}

/** For a prompt, under `roomTitle`: what tells it from a room that imitates it. */
export function identifyRoom(room: Room, label = ""): Line {
  const known = facts(sizeOf(room), room.published && "in the directory", room.creator && `created by ${room.creator}`);
  if (roomTitle(room) === room.id) return known && label + known;
  return [label, known && `${known} · `, code(room.id)];
}

/** `“Free crypto” · #spam:example.com · 212 members (14 local)` */
export function describeRoom(room: Room): string {
  return facts(room.name && quoted(room.name), aliasOf(room), sizeOf(room), room.published && "in the directory");
}

/** A row of a list: name, alias and size, and the ID only where there is no alias. */
export function roomLine(room: Room, remark?: string): Exclude<Line, string> {
  const known = facts(room.name && quoted(room.name, 40), aliasOf(room), sizeOf(room), remark);
  return room.alias ? [known] : [known && `${known} · `, code(room.id)];
}

/** A numbered row on a full page. Its number stands for the room, so the ID need only tell namesakes apart. */
export function briefRoomLine(room: Room, remark?: string): string {
  const alias = aliasOf(room)?.replace(/^#[^:]+/, (name) => clip(name, 20));
  const size = room.members !== undefined && count(room.members, "member");
  const rest = facts(alias ?? shortId(room.id), size, remark);
  const space = Math.min(30, Math.max(16, BRIEF_LENGTH - rest.length));
  return facts(room.name && quoted(room.name, space), rest);
}
