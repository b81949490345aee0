/** In reply to a list, a bare number stands for the ID in that row. */
import type { Found } from "../../../language/arguments/line.js";
import type { NewWord } from "../../../language/message/rewording.js";
import type { Word } from "../../../language/message/words.js";
import { Refusal, shown } from "../../../language/refusal.js";
import type { Referent, ReferentKind } from "../../../store/records.js";
import type { Command } from "../../kit/command.js";
import { type CommandDraft, kindTakenBy } from "./command-draft.js";
import { idIn, type RepliedTo } from "./replied-to.js";
import { joinRanges, rowsIn } from "./row-numbers.js";

const NOUNS: Record<ReferentKind, string> = {
  user: "a user",
  room: "a room",
  event: "an event",
  file: "a file",
  device: "a device",
  token: "a token",
  report: "a report",
  action: "an action",
  alert: "an alert",
  destination: "another server",
  entry: "one of Steward's servers",
};

export function joinRowRanges(draft: CommandDraft, { rows }: RepliedTo): void {
  const takesSeveral = draft.slots.some((slot) => slot.param.many && kindTakenBy(slot));
  if (!rows || !takesSeveral) return;
  draft.utterance = { ...draft.utterance, words: joinRanges(draft.utterance.words) };
}

/** The bare numbers that a value was typed as: `3`, `2,5`, `2-4`, or `3.` at the end. */
export function numbersAt(draft: CommandDraft, value: Found): Iterable<string> {
  const word = draft.bareWordAt(value);
  if (!word) return [];
  const isLast = word === draft.utterance.words.at(-1);
  return rowsIn(isLast ? word.text.replace(/[.!]$/, "") : word.text);
}

function requireRow(rows: NonNullable<RepliedTo["rows"]>, number: string): Referent {
  if (rows === "forgotten") {
    throw new Refusal(`I do not know that message's rows, so ${number} is unclear. List them again, or type the ID.`);
  }
  const row = Object.hasOwn(rows, number) ? rows[number] : undefined;
  if (row === undefined) throw new Refusal(`That list has shown no row ${number}. Type a row's number, or the ID.`);
  if (row === "unclear") {
    throw new Refusal(`Row ${number} changed as the page was turned. Look again and send it afresh, or type the ID.`);
  }
  return row;
}

function refuseOtherKind(row: Referent, number: string, kind: ReferentKind, { name }: Command): void {
  if (idIn(row, kind) !== undefined) return;
  const actual = (Object.keys(NOUNS) as ReferentKind[]).find((other) => row[other] !== undefined);
  const what = actual ? `is ${NOUNS[actual]}` : "names nothing";
  throw new Refusal(`Row ${number} of that list ${what}, and ${name} needs ${NOUNS[kind]} there.`);
}

/** "All" may be the page or the whole list, and may be somebody's name. */
function refuseAll(word: Word | undefined, numbers: readonly string[], { alert }: Referent): void {
  if (!word || !/^(?:all|them|these|everyone)$/i.test(word.text)) return;
  if (alert) throw new Refusal(`${shown(word.text)} is unclear. For all of the alert's accounts, name nobody.`);
  const range = [...new Set([numbers[0], numbers.at(-1)])].join("-");
  throw new Refusal(`${shown(word.text)} is unclear. Reply with the rows' numbers, as in ${range}.`);
}

export function resolveRows(draft: CommandDraft, { about, rows }: RepliedTo): void {
  const found = rows && draft.scan()?.found;
  if (!rows || !found) return;
  const isUnnumbered = rows === "forgotten" || Object.keys(rows).length === 0;
  const idsAt = (value: Found, kind: ReferentKind): NewWord[] => {
    if (!isUnnumbered) refuseAll(draft.bareWordAt(value), Object.keys(rows), about);
    const ids: NewWord[] = [];
    for (const number of numbersAt(draft, value)) {
      const row = requireRow(rows, number);
      refuseOtherKind(row, number, kind, draft.command);
      ids.push(...draft.take(kind, { server: about.server, ...row }));
    }
    return ids;
  };

  const replacements = new Map<number, NewWord[]>();
  for (const slot of draft.params) {
    const kind = kindTakenBy(slot);
    // Actions and reports are listed under their own numbers, which hold whatever the message was.
    if (!kind || (isUnnumbered && (kind === "action" || kind === "report"))) continue;
    for (const value of found.get(slot.key) ?? []) {
      if (!replacements.has(value.index)) replacements.set(value.index, idsAt(value, kind));
    }
  }
  draft.replace(replacements);
}
