/** `#5` may be an alias, or a row or action of the message replied to. If it can be both, the command is only offered. */
import { isHashedNumber } from "../../../language/ids.js";
import type { NewWord } from "../../../language/message/rewording.js";
import { shown } from "../../../language/refusal.js";
import type { Referent } from "../../../store/records.js";
import { type CommandDraft, kindTakenBy } from "./command-draft.js";
import type { RepliedTo } from "./replied-to.js";
import { rowsIn } from "./row-numbers.js";

/** Undefined unless each number is a row with a room, or else the action that the message is about. */
function roomsNumbered(numbers: Iterable<string>, { about, rows }: RepliedTo): Referent[] | undefined {
  const rooms: Referent[] = [];
  for (const number of numbers) {
    const row = typeof rows === "object" ? rows[number] : undefined;
    const meant = row ?? (about.action === number ? about : undefined);
    if (typeof meant !== "object" || meant.room === undefined) return undefined;
    rooms.push({ server: about.server, ...meant });
  }
  return rooms;
}

/** Says how to mean the alias, and what the number stands for otherwise. */
export function bothReadings(
  hashed: string,
  { rows }: RepliedTo,
  serverName: string | undefined,
  isOffered: boolean,
): string {
  const alias = hashed.replace(/[,;.!]$/, "");
  const numbers = alias.replaceAll("#", "");
  const [first = "", second] = rowsIn(numbers);
  const isRow = typeof rows === "object" && Object.hasOwn(rows, first);
  const noun = second === undefined ? "row" : "rows";
  const meant = isRow ? `${noun} ${numbers}` : `the room of ${alias}`;
  return [
    `${shown(hashed)} could also be an alias, so nothing was run.`,
    `For the alias, write ${alias}:${serverName ?? "SERVERNAME"}.`,
    isOffered ? `The command below is for ${meant}.` : `For ${meant}, type the ID.`,
  ].join(" ");
}

/** Puts in the IDs, and returns the first word that was replaced; undefined if there was none. */
export function resolveHashedRooms(draft: CommandDraft, message: RepliedTo): string | undefined {
  const found = draft.scan()?.found;
  const slots = draft.params.filter((slot) => kindTakenBy(slot) === "room");
  const replacements = new Map<number, NewWord[]>();
  let first: string | undefined;
  for (const value of slots.flatMap(({ key }) => found?.get(key) ?? [])) {
    const text = draft.bareWordAt(value)?.text ?? "";
    if (!isHashedNumber(text) || replacements.has(value.index)) continue;
    const rooms = roomsNumbered(rowsIn(text.replace(/#|[.!]$/g, "")), message);
    if (!rooms) continue;
    first ??= text;
    replacements.set(
      value.index,
      rooms.flatMap((room) => draft.take("room", room)),
    );
  }
  if (first) draft.replace(replacements);
  return first;
}
