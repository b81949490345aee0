/** The commands to offer in place of one with a stray word. */
import { isFullUserId, roomRef, userRef } from "../../ids.js";
import type { Word } from "../../message/words.js";
import { duration, futureTime, pastTime } from "../../time/times.js";
import { dashedName, type Flag } from "../flags.js";
import type { Line } from "../line.js";
import { asLastResort, inserting, type Mend, replacing } from "../slip.js";
import { asFlag, bareFlag, FILLERS, LIMITERS, PROSE, plain, startsWithTime } from "./readings.js";

/** A stray word, and the run of words that starts with it. */
interface Stray {
  line: Line;
  index: number;
  word: Word;
  run: Word[];
  /** It stands where the first argument would. */
  isFirst: boolean;
  /** The command has all the arguments that it takes. */
  isSurplus: boolean;
}

const isTemporary = ({ word, run }: Stray): boolean => plain(word) === "for" && startsWithTime(run.slice(1));

/** After a full ID, the prose starts with the first bare word, wherever it was noticed. */
function startOfProse({ words }: Line, index: number): Word | undefined {
  const before = words.slice(0, index);
  const lastId = before.findLastIndex(({ text }) => isFullUserId(text));
  return lastId < 0 || before.some(({ flag }) => flag) ? words[index] : words[lastId + 1];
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

/** In `7 days spam`, the words after the value are no further targets. */
function keepingProseOut(line: Line, mend: Mend, { param }: Flag, valueIndex: number): Mend {
  if (!line.changesThings || param.shape === "toggle" || !line.words[valueIndex]) return mend;
  const after = line.following(line.valueAt(valueIndex, param, true).next);
  const isProse = after && /^[\p{L}\d]+$/u.test(after.text) && !FILLERS.has(plain(after));
  if (!isProse || !line.slots.at(-1)?.param.many || bareFlag(line, plain(after))) return mend;
  if (PROSE.has(plain(after)) || LIMITERS.has(plain(after))) return mend;
  return { edits: [...mend.edits, ...inserting(after.start, "--reason").edits] };
}

function asItsFlag({ line, index, word, run, isFirst }: Stray): Mend[] {
  const found = asFlag(line, index);
  if (!found) return [];
  const { flag, mend, length } = found;
  const mends = [isFirst || word.text.includes("=") ? mend : keepingProseOut(line, mend, flag, index + length)];
  const previous = line.words[index - 1];
  // `5 uses`
  if (run.length === 1 && flag.param.shape !== "toggle" && previous && /^\d+$/.test(previous.text)) {
    mends.push(replacing({ start: previous.start, end: word.end }, `--${flag.name} ${previous.text}`));
  }
  return mends;
}

function asValueOfFlag(stray: Stray): Mend[] {
  const { line, index, word, run, isFirst, isSurplus } = stray;
  const linked = PROSE.has(plain(word)) && run.length > 1;
  const prose = startOfProse(line, index) ?? word;
  return flagsTaking(line, linked ? run.slice(1) : run, isSurplus)
    .filter(({ name }) => !isTemporary(stray) || !/^(?:at|in)$/.test(name))
    .map((flag) => {
      const mend = linked ? replacing(word, `--${flag.name}`) : inserting(word.start, `--${flag.name}`);
      // In "@bob:example.com spam in #lobby", what stands before the room is no second user.
      const followsProse = flag.param.type === roomRef && line.changesThings && prose !== word;
      if (followsProse) mend.edits.unshift(...inserting(prose.start, "--reason").edits);
      return isFirst || followsProse ? mend : keepingProseOut(line, mend, flag, index + Number(linked));
    });
}

function asReason(stray: Stray): Mend[] {
  const { line, index, word, run, isFirst } = stray;
  if (!line.changesThings || isFirst || isTemporary(stray) || startsWithTime(run)) return [];
  const isMark = /^(?:\W+|because)$/.test(word.text);
  const start = startOfProse(line, index) ?? word;
  return [isMark && start === word ? replacing(word, "--reason") : inserting(start.start, "--reason")];
}

/** What the words from `index` on may have been meant as, the likeliest first. */
export function mendsForStray(line: Line, index: number, { isFirst = false, isSurplus = false } = {}): Mend[] {
  const run = line.runFrom(index);
  const [word] = run;
  if (!word) return [];
  const previous = line.words[index - 1];
  // `@bob :example.com` is one ID, and may not be the local bob's.
  if (previous && /^:\w/.test(word.text)) return [replacing({ start: previous.end, end: word.start }, "")];

  const stray: Stray = { line, index, word, run, isFirst, isSurplus };
  const isFiller = FILLERS.has(plain(word).replace(/[.,!]$/, ""));
  const narrows = run.some((one) => LIMITERS.has(plain(one))) || dashedName(word) !== undefined;
  const whole = { start: word.start, end: run.at(-1)?.end ?? word.end };
  const mends = asItsFlag(stray);
  if (isFiller) mends.push(replacing(word, ""));
  if (!narrows && !isFiller) mends.push(...asValueOfFlag(stray));
  if (!narrows) mends.push(...asReason(stray));
  if (!isFirst) mends.push(asLastResort(replacing(whole, line.safeguard)));
  return mends;
}
