/** Words that stand where a target could, and were not meant as one. They are refused, never looked up. */
import { isAmountWord } from "../../time/duration.js";
import { isFullUserId, roomRef, userRef } from "../ids.js";
import type { Word } from "../message/words.js";
import { Refusal, shown } from "../refusal.js";
import { duration, futureTime, isDuration, isTime, pastTime } from "../time/times.js";
import { dashedName, type Flag, withUnit } from "./flags.js";
import type { Line, Slot } from "./line.js";
import { asLastResort, inserting, type Mend, replacing, Slip } from "./slip.js";

const wordsOf = (list: string): Set<string> => new Set(list.split(/\s+/));

/** Nothing is lost without them. */
const FILLERS = wordsOf(`and & + please pls plz thanks now immediately permanently forever the user users account
  accounts room rooms to all too also asap indefinitely everywhere yes`);
/** They narrow a command, so one that took them for a reason would do more than was meant. */
const LIMITERS = wordsOf("except but not no without only unless until till if or dont don't keep");
const PROSE = wordsOf(`as because cause since for from with in into on at by of per due about after before again
  is was are were has had have he she they his her their him them it its this that these who which i we my our you
  asked request requested said says told wants spamming spams posting sending reason erase redact purge minutes hours days weeks months pm then so true false password everyone everybody - – — : # // ->`);

export const ONE_COMMAND = "One command to a message. Nothing was run: send each on its own.";

const plain = (word: Word | undefined): string => (word?.literal === false ? word.text.toLowerCase() : "");
const joined = (words: readonly Word[]): string => words.map(({ text }) => text).join(" ");

/** Other tools' names for flags are too often names of users, except these. */
function bareFlag({ flags }: Line, name: string): Flag | undefined {
  return ["dryrun", "until", "gdpr", "name"].includes(name) ? flags.byMeaning(name) : flags.get(name);
}

/** After a full ID, the prose starts with the first bare word, wherever it was noticed. */
function startOfProse({ words }: Line, index: number): Word | undefined {
  const before = words.slice(0, index);
  const lastId = before.findLastIndex(({ text }) => isFullUserId(text));
  return lastId < 0 || before.some(({ flag }) => flag) ? words[index] : words[lastId + 1];
}

/** The flag that `erase`, `dry run`, `-e` or `reason=spam` stands for, and the mend that writes it as one. */
function asFlag(line: Line, index: number): { flag: Flag; mend: Mend; length: number } | undefined {
  const [word, next] = line.runFrom(index, 2);
  if (!word || word.literal || word.text.length > 300) return undefined;
  const pair = next && line.flags.byMeaning(`${plain(word)}-${plain(next)}`);
  if (pair) return { flag: pair, length: 2, mend: replacing({ start: word.start, end: next.end }, `--${pair.name}`) };
  const dashed = dashedName(word);
  const [, name = "", value] = /^[-—–/]*([a-z][a-z_-]*)(?:=(.*)|[:.,]?)$/i.exec(word.text) ?? [];
  const spelled = name.toLowerCase().replaceAll("_", "-");
  const flag = dashed ? line.flags.meantBy(dashed) : bareFlag(line, spelled);
  if (!flag) return undefined;
  const mend = replacing(word, value === undefined ? `--${flag.name}` : `--${flag.name}=${value}`);
  if (dashed && next) mend.edits.push({ ...next, text: withUnit(dashed, line.text.slice(next.start, next.end)) });
  return { flag, mend, length: 1 };
}

/** The flags that could take this run as their value, the command's own before the standard ones. */
function flagsTaking(line: Line, run: readonly Word[], isSurplus: boolean): Flag[] {
  const first = run[0]?.text ?? "";
  const isRoom = /^[#!]|\/#\/(?:[#!]|%2[13])/.test(first);
  // Nothing is changed for a user who was not plainly named.
  const isUser =
    first.startsWith("@") ||
    isFullUserId(first) ||
    (isSurplus && !isRoom && !line.changesThings && !startsWithTime(run));
  const fits = ({ name, param }: Flag): boolean => {
    if (param.type === roomRef) return isRoom;
    if (name === "email") return isSurplus && /^[^@]+@/.test(first);
    if (param.type.label === userRef.label) return isUser && /^(?:user|about|sender|actor)$/.test(name);
    const isTimed = [duration, pastTime, futureTime].some(({ continues }) => continues === param.type.continues);
    return isTimed && !param.selects && startsWithTime(run);
  };
  const flags = line.flags.all.filter(fits);
  const isStandard = ({ name }: Flag): boolean => name === "at" || name === "in";
  return [...flags.filter((flag) => !isStandard(flag)), ...flags.filter(isStandard).reverse()];
}

/** A name such as `mon` or `sat` is not taken for a day. */
function startsWithTime(run: readonly Word[]): boolean {
  if (!/^\d|^(?:to(?:day|morrow)|yesterday)$/.test(plain(run[0])) && !isAmountWord(plain(run[0]))) return false;
  return [1, 2, 3].some((length) => isTime(joined(run.slice(0, length))));
}

/** In `7 days spam`, the words after the value are no further targets. */
function keepingProseOut(line: Line, mend: Mend, { param }: Flag, valueIndex: number): Mend {
  if (!line.changesThings || param.shape === "toggle" || !line.words[valueIndex]) return mend;
  const after = line.following(line.valueAt(valueIndex, param, true).next);
  const isProse = after && /^[\p{L}\d]+$/u.test(after.text) && !FILLERS.has(plain(after));
  if (!isProse || !line.slots.at(-1)?.param.many || bareFlag(line, plain(after))) return mend;
  if (PROSE.has(plain(after)) || LIMITERS.has(plain(after))) return mend;
  return { edits: [...mend.edits, ...inserting(after.start, "--reason").edits] };
}

/** What the words from `index` on may have been meant as. */
export function mendsForStray(line: Line, index: number, { isFirst = false, isSurplus = false } = {}): Mend[] {
  const run = line.runFrom(index);
  const [word] = run;
  if (!word) return [];
  const whole = { start: word.start, end: run.at(-1)?.end ?? word.end };
  const mends: Mend[] = [];
  const flag = asFlag(line, index);
  const isFiller = FILLERS.has(plain(word).replace(/[.,!]$/, ""));
  if (flag)
    mends.push(
      isFirst || word.text.includes("=") ? flag.mend : keepingProseOut(line, flag.mend, flag.flag, index + flag.length),
    );
  const previous = line.words[index - 1];
  // `5 uses`
  if (flag && run.length === 1 && flag.flag.param.shape !== "toggle" && previous && /^\d+$/.test(previous.text)) {
    mends.push(replacing({ start: previous.start, end: word.end }, `--${flag.flag.name} ${previous.text}`));
  }
  // `@bob :example.com` is one ID, and may not be the local bob's.
  if (previous && /^:\w/.test(word.text)) return [replacing({ start: previous.end, end: word.start }, "")];
  if (isFiller) mends.push(replacing(word, ""));
  const narrows = run.some((one) => LIMITERS.has(plain(one))) || dashedName(word) !== undefined;
  const isTemporary = plain(word) === "for" && startsWithTime(run.slice(1));
  if (!narrows && !isFiller) {
    const linked = PROSE.has(plain(word)) && run.length > 1;
    const value = linked ? run.slice(1) : run;
    const takers = flagsTaking(line, value, isSurplus).filter(({ name }) => !isTemporary || !/^(?:at|in)$/.test(name));
    const prose = startOfProse(line, index) ?? word;
    for (const taker of takers) {
      const { name, param } = taker;
      const mend = linked ? replacing(word, `--${name}`) : inserting(word.start, `--${name}`);
      // In "@bob:example.com spam in #lobby", what stands before the room is no second user.
      const followsProse = param.type === roomRef && line.changesThings && prose !== word;
      if (followsProse) mend.edits.unshift(...inserting(prose.start, "--reason").edits);
      mends.push(isFirst || followsProse ? mend : keepingProseOut(line, mend, taker, index + Number(linked)));
    }
  }
  if (line.changesThings && !isFirst && !narrows && !isTemporary && !startsWithTime(run)) {
    const isMark = /^(?:\W+|because)$/.test(word.text);
    const start = startOfProse(line, index) ?? word;
    mends.push(isMark && start === word ? replacing(word, "--reason") : inserting(start.start, "--reason"));
  }
  if (!isFirst) mends.push(asLastResort(replacing(whole, line.safeguard)));
  return mends;
}

/** A flag that takes a value needs one after it, so that `lock max bob` is about Max. */
function isUsedAsFlag({ name, param }: Flag, [word, ...rest]: readonly Word[]): boolean {
  if (param.shape === "toggle" || /[=:]/.test(word?.text ?? "")) return true;
  const [value, next] = rest;
  if (!value) return false;
  if (name.includes("-") || startsWithTime(rest) || (next && isTime(joined([value, next])))) return true;
  try {
    param.type.parse(value.text, 0);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function slip(line: Line, index: number, cause: string, isFirst: boolean): Slip {
  return new Slip(cause, mendsForStray(line, index, { isFirst }));
}

/** `-e`, wherever it stands. A longer word may be a token or a device's ID, unless it is close to a flag. */
function refuseDashed(line: Line, index: number, slot: Slot | undefined, isFirst: boolean): void {
  const word = line.words[index] as Word;
  const name = dashedName(word);
  if (!name) return;
  const meant = line.flags.meantBy(name);
  if (meant) throw slip(line, index, `Flags start with two dashes and stand alone: --${meant.name}.`, isFirst);
  if (name.length > 1 && slot?.param.type !== userRef) return;
  const mend = replacing(word, `--${name}`);
  throw new Slip(`${shown(word.text)} is not a flag. Flags are whole words, after two dashes.`, [mend]);
}

/**
 * Refuses the word at `index` if it is more likely a flag, a time, prose or another command than a value for `slot`.
 * A command's only argument is always what it seems, if the command needs one.
 */
export function refuseStray(line: Line, index: number, slot: Slot | undefined, isFirst: boolean): void {
  const word = line.words[index] as Word;
  if (word.literal) return;
  refuseDashed(line, index, slot, isFirst);
  if (!slot) return;
  const { param } = slot;
  const run = line.runFrom(index, 4);
  const text = plain(word).replace(/[.,!]$/, "");
  const isAlone = isFirst && run.length === 1;
  if (param.many ? isAlone : param.required) {
    const beforeText = line.slots.some((one) => one.param.rest);
    const leadsIn =
      isFirst && beforeText && param.type === userRef && /^(?:to|user|for|of)$/.test(text) && run.length > 1;
    if (!leadsIn) return;
    throw new Slip(`${shown(word.text)} is not taken for a user. If it is one, write @${text}.`, [replacing(word, "")]);
  }
  const advice = param.type === userRef ? `If it is a user, write @${text}.` : "If it is meant as typed, quote it.";
  const flag = asFlag(line, index)?.flag;
  if (flag && isUsedAsFlag(flag, run)) {
    throw slip(line, index, `${shown(word.text)} looks like the flag --${flag.name}. ${advice}`, isFirst);
  }
  if (!line.changesThings) return;
  if (param.many ? startsWithTime(run) : isDuration(text)) {
    throw slip(line, index, `${shown(word.text)} looks like a time, which needs its flag. ${advice}`, isFirst);
  }
  if (!isFirst && word.startsLine && run.length > 1 && line.grammar.startsCommand(run.map(plain))) {
    throw new Slip(ONE_COMMAND, [replacing({ start: word.start, end: line.text.length }, "")]);
  }
  const isProse = FILLERS.has(text) || LIMITERS.has(text) || PROSE.has(text);
  if (!isAlone && (isProse || (!isFirst && line.grammar.startsCommand([text])))) {
    throw slip(line, index, `${shown(word.text)} was not understood, so nothing was planned. ${advice}`, isFirst);
  }
}
