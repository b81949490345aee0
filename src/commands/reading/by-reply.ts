/** A command in reply to one of Steward's messages is completed from it, and then read as if typed in full. */
import { type Found, Line, type Slot } from "../../language/arguments/line.js";
import { type Sorted, sortWords } from "../../language/arguments/sort.js";
import { isFullUserId, userWord } from "../../language/ids.js";
import { type NewWord, type Rewording, reword } from "../../language/message/rewording.js";
import type { Utterance } from "../../language/message/utterance.js";
import type { Word } from "../../language/message/words.js";
import { flagName } from "../../language/params.js";
import { Refusal, shown } from "../../language/refusal.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Referent, ReferentKind } from "../../store/records.js";
import type { Command } from "../kit/command.js";
import { paramsOf } from "../kit/invocation.js";
import { kindNamedBy } from "../kit/referents.js";
import type { Vocabulary } from "../kit/vocabulary.js";
import { joinRanges, namesRows, rowsIn } from "./row-numbers.js";
import { grammarOf, namesIn } from "./understand.js";

/** The message that a command replies to, as its sender saw it. */
export interface RepliedTo {
  about: Referent;
  /** It is known to be no file, so nothing need be downloaded. */
  isText?: boolean;
  /** For a list, its rows by number; `forgotten` for a message that may have been one. */
  rows?: Record<string, Referent | "unclear"> | "forgotten" | undefined;
}

export interface Completion {
  utterance: Utterance;
  /** What was taken from the message, each as an answer names it. */
  resolved: string[];
}

interface Taken {
  kind: ReferentKind;
  from: Referent;
  id: string;
}

const NOUNS: Record<ReferentKind, string> = {
  user: "a user",
  room: "a room",
  event: "an event",
  file: "a file",
  device: "a device",
  token: "a token",
  report: "a report",
  action: "an action",
  destination: "another server",
  entry: "one of Steward's servers",
};

const kindOf = (slot: Slot | undefined): ReferentKind | undefined => slot && kindNamedBy(slot.param.type);

/** Whether a word is plainly an ID, and no prose. */
const isNamed = ({ text }: Word): boolean => isFullUserId(text) || /^[@#!]./.test(text);

/** What is about a user is also about their server. */
function idIn(referent: Referent, kind: ReferentKind): string | undefined {
  if (kind === "destination" && referent.user) return referent.destination ?? domainOf(referent.user);
  return referent[kind];
}

function valueWord(kind: ReferentKind, id: string): NewWord {
  if (kind !== "user") return { text: id, literal: true, spelled: /\s/.test(id) ? `"${id}"` : id };
  const spelled = userWord(id);
  return { text: spelled.startsWith('"') ? id : spelled, literal: true, spelled };
}

function flagWords(name: string, value?: NewWord): NewWord[] {
  const flag = { text: `--${name}`, literal: false, flag: name, spelled: `--${name}` };
  return value ? [flag, value] : [flag];
}

const plainValue = (text: string): NewWord => ({ text, literal: true, spelled: text });

function nameOf({ kind, id }: Taken): string {
  if (kind === "action") return `#${id}`;
  return kind === "report" ? `report ${id}` : id;
}

function parses({ param }: Slot, { text }: Word, now: number): boolean {
  try {
    param.type.parse(text, now);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

class Completer {
  readonly #taken: Taken[] = [];
  readonly #params;
  readonly #slots: Slot[];
  #utterance: Utterance;

  constructor(
    utterance: Utterance,
    private readonly command: Command,
    /** Where the words after the command's name start. */
    private readonly offset: number,
    private readonly message: RepliedTo,
    private readonly now: number,
  ) {
    this.#utterance = utterance;
    this.#params = Object.entries(paramsOf(command)).map(([key, param]): Slot => ({ key, param }));
    this.#slots = this.#params.filter(({ param }) => param.shape === "argument");
  }

  complete(): Completion {
    this.#joinRanges();
    this.#supplyBeforeReason();
    this.#supplyLeading();
    this.#resolveRows();
    this.#supplyMissing();
    this.#qualify();
    return { utterance: this.#utterance, resolved: [...new Set(this.#taken.map(nameOf))] };
  }

  #joinRanges(): void {
    const takesSeveral = this.#slots.some((slot) => slot.param.many && kindOf(slot));
    if (!this.message.rows || !takesSeveral) return;
    this.#utterance = { ...this.#utterance, words: joinRanges(this.#utterance.words) };
  }

  /** Which words each parameter has. Undefined for a line that will be refused as it is. */
  #scan(): Sorted | undefined {
    const { words, text } = this.#utterance;
    const firstFlag = words.findIndex(({ flag }) => flag);
    // Rows such as `2 5` are not to be taken for a time.
    const isPlainRow = (word: Word, i: number): boolean => namesRows(word.text) && (firstFlag < 0 || i < firstFlag);
    const marked = words.map((word, i) => (isPlainRow(word, i) ? { ...word, literal: true } : word));
    try {
      return sortWords(new Line(marked.slice(this.offset), text, grammarOf(this.command)));
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  /** The bare numbers that a value was typed as: `3`, `2,5`, `2-4`, or `3.` at the end. */
  #numbersAt({ index }: Found): Iterable<string> {
    const { words } = this.#utterance;
    const word = words[this.offset + index];
    if (!word || word.literal) return [];
    const text = word === words.at(-1) ? word.text.replace(/[.!]$/, "") : word.text;
    return rowsIn(text);
  }

  #take(kind: ReferentKind, from: Referent): NewWord[] {
    const id = idIn(from, kind);
    if (id === undefined) return [];
    this.#taken.push({ kind, from, id });
    return [valueWord(kind, id)];
  }

  #apply(edits: Partial<Rewording>): void {
    this.#utterance = reword(this.#utterance, { before: new Map(), instead: new Map(), ...edits });
  }

  #insert(index: number, words: NewWord[]): void {
    this.#apply({ before: new Map([[this.offset + index, words]]) });
  }

  #isSelected({ found, toggles }: Sorted): boolean {
    return this.#params.some(({ key, param }) => param.selects && (found.has(key) || toggles.has(key)));
  }

  /** In `lock --reason posts spam`, no word of the reason is a target: it runs on, as it would after a typed ID. */
  #supplyBeforeReason(): void {
    const { about } = this.message;
    const [first] = this.#slots;
    const kind = kindOf(first);
    const typed = this.#utterance;
    const words = typed.words.slice(this.offset);
    if (!first || !kind || about[kind] === undefined || !words[0]?.flag || words.some(isNamed)) return;
    const scan = this.#scan();
    if (scan && !scan.found.get(first.key)?.every(({ afterPhrase }) => afterPhrase)) return;
    this.#insert(0, this.#take(kind, about));
    const trial = this.#scan();
    if (trial?.found.get(first.key)?.length === 1 && !this.#isSelected(trial)) return;
    this.#utterance = typed;
    this.#taken.pop();
  }

  /** In `device delete 2`, the first word typed is the second argument. */
  #supplyLeading(): void {
    const { about, rows } = this.message;
    const [first, second] = this.#slots;
    const kind = kindOf(first);
    const found = this.#scan()?.found;
    const word = first && found?.get(first.key)?.[0];
    if (!first || !second || !kind || !word || about[kind] === undefined) return;
    const [number] = this.#numbersAt(word);
    const row = typeof rows === "object" && number !== undefined ? rows[number] : undefined;
    const isOpen = (slot: Slot): boolean => {
      const later = kindOf(slot);
      return slot.param.required && !found?.has(slot.key) && !(later && about[later] !== undefined);
    };
    const isUser = kind === "user" && !isNamed(word) && found?.has(second.key);
    const startsText = isUser && second.param.rest && row === undefined && this.#startsText(word, about[kind]);
    const fitsFirst = !startsText && parses(first, word, this.now) && (isNamed(word) || !this.#slots.some(isOpen));
    if (typeof row === "object" ? row[kind] === undefined : !fitsFirst)
      this.#insert(word.index, this.#take(kind, about));
  }

  /** In `notice send hi there`, "hi" may be somebody's name, and a notice cannot be taken back. */
  #startsText({ text }: Word, userId: string): boolean {
    if (userId.startsWith(`@${text}:`) || text.includes(":")) return false;
    if (!/^[a-z0-9._=+/-]+$/.test(text)) return true;
    throw new Refusal(
      `Is ${shown(text)} a user, or the first word for ${userId}? Write a user with @, or start the text with a capital.`,
    );
  }

  #row(rows: NonNullable<RepliedTo["rows"]>, number: string, kind: ReferentKind): Referent {
    if (rows === "forgotten") {
      throw new Refusal(`I do not know that message's rows, so ${number} is unclear. List them again, or type the ID.`);
    }
    const row = Object.hasOwn(rows, number) ? rows[number] : undefined;
    if (row === undefined) throw new Refusal(`That list has shown no row ${number}. Type a row's number, or the ID.`);
    if (row === "unclear") {
      throw new Refusal(`Row ${number} changed as the page was turned. Look again and send it afresh, or type the ID.`);
    }
    if (idIn(row, kind) !== undefined) return { server: this.message.about.server, ...row };
    const is = (Object.keys(NOUNS) as ReferentKind[]).find((other) => row[other] !== undefined);
    const what = is ? `is ${NOUNS[is]}` : "names nothing";
    throw new Refusal(`Row ${number} of that list ${what}, and ${this.command.name} needs ${NOUNS[kind]} there.`);
  }

  /** "All" may be the page or the whole list, and may be somebody's name. */
  #refuseAll({ index }: Found, numbers: readonly string[]): void {
    const word = this.#utterance.words[this.offset + index];
    if (!word || word.literal || !/^(?:all|them|these|everyone)$/i.test(word.text)) return;
    const range = [...new Set([numbers[0], numbers.at(-1)])].join("-");
    throw new Refusal(`${shown(word.text)} is unclear. Reply with the rows' numbers, as in ${range}.`);
  }

  #resolveRows(): void {
    const { rows } = this.message;
    const found = rows && this.#scan()?.found;
    if (!rows || !found) return;
    const isUnnumbered = rows === "forgotten" || Object.keys(rows).length === 0;
    const instead: Rewording["instead"] = new Map();
    for (const slot of this.#params) {
      const kind = kindOf(slot);
      // Actions and reports are listed under their own numbers, which hold whatever the message was.
      if (!kind || (isUnnumbered && (kind === "action" || kind === "report"))) continue;
      for (const word of found.get(slot.key) ?? []) {
        if (instead.has(this.offset + word.index)) continue;
        if (!isUnnumbered) this.#refuseAll(word, Object.keys(rows));
        const ids: NewWord[] = [];
        for (const number of this.#numbersAt(word)) ids.push(...this.#take(kind, this.#row(rows, number, kind)));
        instead.set(this.offset + word.index, ids);
      }
    }
    this.#apply({ instead });
  }

  /** A list of targets is supplied only if nothing else was: `room make-admin` must not pick a report's spammer. */
  #supplyMissing(): void {
    const essential = this.#params.filter(({ param }) => param.essential);
    for (const slot of [...this.#params.filter(({ param }) => !param.essential), ...essential]) {
      const { key, param } = slot;
      const kind = kindOf(slot);
      const scan = kind && this.#scan();
      if (!kind || !scan || scan.found.has(key)) continue;
      // A list's scope may be a flag, as in `media list --user`. A change selects by no flag that was not typed.
      const takesTargets = param.shape === "argument" ? param.many : param.selects && this.command.type === "list";
      const isNeeded = param.required || param.essential;
      if (!isNeeded && (!takesTargets || this.#isSelected(scan) || this.#taken.length > 0)) continue;
      const [value] = this.#take(kind, this.message.about);
      if (!value) continue;
      if (param.shape === "flag") this.#insert(0, flagWords(flagName(key), value));
      else {
        const earlier = this.#slots.slice(
          0,
          this.#slots.findIndex((one) => one.key === key),
        );
        const after = earlier.flatMap((one) => scan.found.get(one.key) ?? []).at(-1);
        this.#insert(after ? after.index + 1 : 0, [value]);
      }
    }
  }

  /** Adds what makes the IDs exact: their server, and which report bore that number. */
  #qualify(): void {
    const scan = this.#scan();
    const [first] = this.#taken;
    if (!first || !scan) return;
    const flags: NewWord[] = [];
    const server = this.command.local ? undefined : first.from.server;
    const typedServer = scan.found.get("server")?.[0]?.text.toLowerCase();
    if (server !== undefined && typedServer === undefined) flags.push(...flagWords("server", plainValue(server)));
    const [report, another] = this.#taken.filter(({ kind }) => kind === "report").map(({ from }) => from);
    if (report && (typedServer ?? server) !== server) throw new Refusal(`That report is on ${server}. Drop --server.`);
    if (report?.aboutUser && !scan.toggles.has("users")) flags.push(...flagWords("users"));
    if (report?.filedAt !== undefined && !another && !scan.found.has("filedAt")) {
      flags.push(...flagWords("filed-at", plainValue(String(report.filedAt))));
    }
    // Free text runs to the end of the message, so flags go before it.
    const hasText = this.#slots.some(({ param }) => param.rest);
    const firstFlag = this.#utterance.words.findIndex(({ flag }) => flag);
    const end = firstFlag < 0 ? this.#utterance.words.length : firstFlag;
    this.#insert(hasText ? 0 : end - this.offset, flags);
  }
}

/** `delete 2` under a list of rooms: the words with each noun that the message is about and that has that verb. */
export function withNounsByReply(
  utterance: Utterance,
  vocabulary: Vocabulary,
  { about, rows }: RepliedTo,
): Utterance[] {
  const names = namesIn(utterance.words);
  const [verb] = names;
  if (!verb || vocabulary.find(names) || vocabulary.under(verb).length > 0) return [];
  const [row] = typeof rows === "object" ? Object.values(rows) : [];
  const subject = typeof row === "object" ? row : about;
  const nouns = Object.entries(subject).flatMap(([kind, id]) =>
    id && kind !== "server" && vocabulary.find([kind, verb])?.length === 2 ? kind : [],
  );
  return nouns.map((noun) => {
    const words = [noun, verb].map((text) => ({ text, literal: false, spelled: text }));
    return reword(utterance, { before: new Map(), instead: new Map([[0, words]]) });
  });
}

/** Refuses a row that is unknown, unclear or of the wrong kind. */
export function completeByReply(
  utterance: Utterance,
  vocabulary: Vocabulary,
  message: RepliedTo,
  now: number,
): Completion {
  const named = vocabulary.find(namesIn(utterance.words));
  if (!named || utterance.lostPill || utterance.secondCommand) return { utterance, resolved: [] };
  return new Completer(utterance, named.command, named.length, message, now).complete();
}
