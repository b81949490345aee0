/** The flags by which a message gives a command its range: an alert's accounts, and the room of a report. */
import { flagName } from "../../../language/params.js";
import type { Referent, ReferentKind } from "../../../store/records.js";
import { type CommandDraft, flagWord, kindTakenBy, plainValue } from "./command-draft.js";
import type { RepliedTo } from "./replied-to.js";
import { isPlainlyId } from "./supply-arguments.js";

const takes = ({ params }: CommandDraft, key: string): boolean => params.some((slot) => slot.key === key);

/** An alert of one account stands for that user instead. */
export function supplyAlert(draft: CommandDraft, { about }: RepliedTo): void {
  if (about.alert === undefined || about.user !== undefined || !takes(draft, "alert")) return;
  const scan = draft.scan();
  if (scan && draft.selectsByFlag(scan)) return;
  const given = scan ? [...scan.found.keys(), ...scan.toggles.keys()] : [];
  if (draft.command.type === "list" && given.some((key) => key in draft.command.params)) return;
  const targets = draft.slots.find(({ param }) => param.many);
  const typed = (targets && scan?.found.get(targets.key)) ?? [];
  // In `lock --reason posts spam`, no word of the reason is a target.
  if (typed.some((word) => !word.afterPhrase || isPlainlyId(word))) return;
  draft.addFlags([flagWord("alert"), ...draft.take("alert", about)]);
}

function roomsReported({ report, room, reportedIn = [] }: Referent): string[] {
  return report !== undefined && room !== undefined ? [room] : reportedIn;
}

/** Whoever types a room has chosen the range themselves. */
export function supplyReportedRooms(draft: CommandDraft, { about }: RepliedTo): void {
  const found = takes(draft, "reportedIn") ? draft.scan()?.found : undefined;
  if (!found || found.has("room") || found.has("reportedIn")) return;
  const reports = draft.taken.filter(({ kind }) => kind === "user").map(({ from }) => from);
  if (found.get("users")?.some(({ text }) => text === about.user)) reports.push(about);
  const rooms = new Set(reports.flatMap(roomsReported));
  draft.addFlags([...rooms].flatMap((room) => [flagWord("reported-in"), plainValue(room)]));
}

/** For a change that is left without targets: its flags that could select by what the message is about. */
export function scopesFor(draft: CommandDraft, { about, isText }: RepliedTo): { flag: string; kind: ReferentKind }[] {
  const scan = isText && draft.command.type === "change" ? draft.scan() : undefined;
  if (!scan || draft.selectsByFlag(scan) || draft.slots.some(({ key }) => scan.found.has(key))) return [];
  const scopes = new Map<ReferentKind, string>();
  for (const slot of draft.params) {
    const kind = slot.param.selects && kindTakenBy(slot);
    if (kind && about[kind] !== undefined && !scopes.has(kind)) scopes.set(kind, flagName(slot.key));
  }
  return [...scopes].map(([kind, flag]) => ({ flag, kind }));
}
