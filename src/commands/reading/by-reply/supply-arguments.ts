/** What a command leaves out is taken from what the message is about. Nothing that was typed is replaced. */
import type { Slot } from "../../../language/arguments/line.js";
import type { Sorted } from "../../../language/arguments/sort.js";
import { isFullUserId } from "../../../language/ids.js";
import type { Word } from "../../../language/message/words.js";
import { flagName } from "../../../language/params.js";
import { Refusal, shown } from "../../../language/refusal.js";
import type { Referent } from "../../../store/records.js";
import { type CommandDraft, flagWord, kindTakenBy } from "./command-draft.js";
import type { RepliedTo } from "./replied-to.js";
import { numbersAt } from "./resolve-rows.js";

export const isPlainlyId = ({ text }: Word): boolean => isFullUserId(text) || /^[@#!]./.test(text);

function parses({ param }: Slot, { text }: Word, now: number): boolean {
  try {
    param.type.parse(text, now);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** In `lock --reason posts spam`, no word of the reason is a target: it runs on, as it would after a typed ID. */
export function supplyBeforeReason(draft: CommandDraft, { about }: RepliedTo): void {
  const { words } = draft;
  const [first] = draft.slots;
  const kind = kindTakenBy(first);
  if (!first || !kind || about[kind] === undefined) return;
  if (!words[0]?.flag || words.some(isPlainlyId)) return;
  const scan = draft.scan();
  if (scan && !scan.found.get(first.key)?.every(({ afterPhrase }) => afterPhrase)) return;

  const takeBack = draft.checkpoint();
  draft.insert(0, draft.take(kind, about));
  const trial = draft.scan();
  const isOnlyTarget = trial?.found.get(first.key)?.length === 1 && !draft.selectsByFlag(trial);
  if (!isOnlyTarget) takeBack();
}

/** In `notice send hi there`, "hi" may be somebody's name, and a notice cannot be taken back. */
function startsText({ text }: Word, userId: string): boolean {
  if (userId.startsWith(`@${text}:`) || text.includes(":")) return false;
  if (!/^[a-z0-9._=+/-]+$/.test(text)) return true;
  throw new Refusal(
    `Is ${shown(text)} a user, or the first word for ${userId}? Write a user with @, or start the text with a capital.`,
  );
}

/** Whether an argument that must be given is neither typed nor to be had from the message. */
function lacksArgument(draft: CommandDraft, { found }: Sorted, about: Referent): boolean {
  return draft.slots.some((slot) => {
    const kind = kindTakenBy(slot);
    const isInMessage = kind !== undefined && about[kind] !== undefined;
    return slot.param.required && !found.has(slot.key) && !isInMessage;
  });
}

/** In `device delete 2`, the first word typed is the second argument. */
export function supplyLeading(draft: CommandDraft, { about, rows }: RepliedTo, now: number): void {
  const [first, second] = draft.slots;
  const kind = kindTakenBy(first);
  const scan = draft.scan();
  const word = first && scan?.found.get(first.key)?.[0];
  if (!first || !second || !kind || !scan || !word || about[kind] === undefined) return;

  const [number] = numbersAt(draft, word);
  const row = typeof rows === "object" && number !== undefined ? rows[number] : undefined;
  const fitsFirst = (id: string): boolean => {
    if (typeof row === "object") return row[kind] !== undefined;
    if (isPlainlyId(word)) return parses(first, word, now);
    const mayStartText = kind === "user" && second.param.rest && scan.found.has(second.key) && row === undefined;
    if (mayStartText && startsText(word, id)) return false;
    return parses(first, word, now) && !lacksArgument(draft, scan, about);
  };
  if (!fitsFirst(about[kind])) draft.insert(word.index, draft.take(kind, about));
}

/** A list of targets is supplied only if nothing else was: `room make-admin` must not pick a report's spammer. */
function isWanted(draft: CommandDraft, { param }: Slot, scan: Sorted): boolean {
  if (param.required || param.essential) return true;
  // A list's scope may be a flag, as in `media list --user`. A change selects by no flag that was not typed.
  const takesTargets = param.shape === "argument" ? param.many : param.selects && draft.command.type === "list";
  return Boolean(takesTargets) && !draft.selectsByFlag(scan) && draft.taken.length === 0;
}

/** The index just after the arguments that come before this one. */
function placeOf(draft: CommandDraft, slot: Slot, { found }: Sorted): number {
  const earlier = draft.slots.slice(0, draft.slots.indexOf(slot));
  const last = earlier.flatMap(({ key }) => found.get(key) ?? []).at(-1);
  return last ? last.index + 1 : 0;
}

export function supplyMissing(draft: CommandDraft, { about }: RepliedTo): void {
  const essential = draft.params.filter(({ param }) => param.essential);
  const others = draft.params.filter(({ param }) => !param.essential);
  for (const slot of [...others, ...essential]) {
    const kind = kindTakenBy(slot);
    const scan = kind && draft.scan();
    if (!kind || !scan || scan.found.has(slot.key) || !isWanted(draft, slot, scan)) continue;
    const [value] = draft.take(kind, about);
    if (!value) continue;
    if (slot.param.shape === "flag") draft.insert(0, [flagWord(flagName(slot.key)), value]);
    else draft.insert(placeOf(draft, slot, scan), [value]);
  }
}
