/** Words that stand where a target could, and were not meant as one. They are refused, never looked up. */

import { isFullUserId, isNameWithSecret, userRef } from "../../ids.js";
import { PREFIX } from "../../message/utterance.js";
import { joined, type Word } from "../../message/words.js";
import { Refusal, shown } from "../../refusal.js";
import { isDuration, isTime } from "../../time/times.js";
import { dashedName, type Flag, whereSecretsGo } from "../flags.js";
import type { Line, Slot } from "../line.js";
import { replacing, Slip } from "../slip.js";
import { mendsForStray } from "./mends.js";
import { asFlag, FILLERS, LIMITERS, PROSE, plain, startsWithTime } from "./readings.js";

export const ONE_COMMAND = "One command to a message. Nothing was run: send each on its own.";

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

/** Refuses a further `!admin` among the words from `from` up to `to`. */
export function refuseSecondCommand(line: Line, from: number, to: number): void {
  const prefix = line.words.slice(from, to).find((word) => plain(word) === PREFIX);
  if (!prefix) return;
  const start = line.text.slice(0, prefix.start).replace(/ ?(?:&&|;) ?$/, "").length;
  throw new Slip(ONE_COMMAND, [replacing({ start, end: line.text.length }, "")]);
}

/** The refusal for a word that comes when the command has all its arguments. */
export function oneTooMany(line: Line, index: number, isFirst: boolean): Slip {
  const word = line.words[index] as Word;
  const advice = line.flags.secret() ? whereSecretsGo(line.flags) : "Put text that has spaces in quotes.";
  const mends = mendsForStray(line, index, { isSurplus: true, isFirst });
  return new Slip(`${shown(word.text)} is one word too many. ${advice}`, mends);
}

/** `-- erase` */
function refuseSplitFlag(line: Line, index: number): void {
  const word = line.words[index] as Word;
  const next = line.following(index + 1);
  if (!next || !/^(?:--|[—–])$/.test(plain(word))) return;
  const flag = line.flags.get(next.text.toLowerCase());
  if (!flag) return;
  const mend = replacing({ start: word.start, end: next.end }, `--${flag.name}`);
  throw new Slip(`A flag has no space after its dashes: --${flag.name}.`, [mend]);
}

/** Where a secret can be given, a further word that cannot be a user's name is taken for it. */
function refuseMisplacedSecret({ flags, mayHoldSecret }: Line, word: Word, slot: Slot, isFirst: boolean): void {
  if (!mayHoldSecret || slot.param.type.parse !== userRef.parse) return;
  const advice = whereSecretsGo(flags);
  if (isNameWithSecret(word.text)) throw new Refusal(`${advice} A user ID is written @name:example.com.`);
  if (isFirst || isFullUserId(word.text)) return;
  if (!flags.secret()?.param.misplaced && /^@?[a-z0-9._=/+,-]+$/.test(word.text)) return;
  throw new Refusal(`${advice} Give further users as full IDs.`);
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

/** In `notice send to bob Hello`, "to" is not the recipient. */
function refuseLeadIn(line: Line, word: Word, text: string): void {
  if (!line.slots.some(({ param }) => param.rest) || !/^(?:to|user|for|of)$/.test(text)) return;
  throw new Slip(`${shown(word.text)} is not taken for a user. If it is one, write @${text}.`, [replacing(word, "")]);
}

/** A command's only argument is always what it seems, if the command needs one. */
function refusePlainWord(line: Line, index: number, slot: Slot, isFirst: boolean): void {
  const word = line.words[index] as Word;
  const { param } = slot;
  const run = line.runFrom(index, 4);
  const text = plain(word).replace(/[.,!]$/, "");
  const isAlone = isFirst && run.length === 1;
  if (param.many ? isAlone : param.required) {
    if (isFirst && run.length > 1 && param.type === userRef) refuseLeadIn(line, word, text);
    return;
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

/** Refuses the word at `index` if it is more likely a flag, a secret, a time, prose or a command than a value for `slot`. */
export function refuseStray(line: Line, index: number, slot: Slot | undefined, isFirst: boolean): void {
  const word = line.words[index] as Word;
  refuseSplitFlag(line, index);
  if (slot) refuseMisplacedSecret(line, word, slot, isFirst);
  if (word.literal) return;
  refuseDashed(line, index, slot, isFirst);
  if (slot) refusePlainWord(line, index, slot, isFirst);
}
