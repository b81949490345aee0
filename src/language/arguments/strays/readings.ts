/** What else a word among the targets could be: plain English, a time, or a flag without its dashes. */
import { isAmountWord } from "../../../time/duration.js";
import { joined, type Word } from "../../message/words.js";
import { isTime } from "../../time/times.js";
import { dashedName, type Flag, withUnit } from "../flags.js";
import type { Line } from "../line.js";
import { type Mend, replacing } from "../slip.js";

const wordsOf = (list: string): Set<string> => new Set(list.split(/\s+/));

/** Nothing is lost without them. */
export const FILLERS = wordsOf(`and & + please pls plz thanks now immediately permanently forever the user users account
  accounts room rooms to all too also asap indefinitely everywhere yes`);
/** They narrow a command, so one that took them for a reason would do more than was meant. */
export const LIMITERS = wordsOf("except but not no without only unless until till if or dont don't keep");
export const PROSE = wordsOf(`as because cause since for from with in into on at by of per due about after before again
  is was are were has had have he she they his her their him them it its this that these who which i we my our you
  asked request requested said says told wants spamming spams posting sending reason erase redact purge minutes hours days weeks months pm then so true false password everyone everybody - – — : # // ->`);

export const plain = (word: Word | undefined): string => (word?.literal === false ? word.text.toLowerCase() : "");

/** A name such as `mon` or `sat` is not taken for a day. */
export function startsWithTime(run: readonly Word[]): boolean {
  if (!/^\d|^(?:to(?:day|morrow)|yesterday)$/.test(plain(run[0])) && !isAmountWord(plain(run[0]))) return false;
  return [1, 2, 3].some((length) => isTime(joined(run.slice(0, length))));
}

/** Other tools' names for flags are too often names of users, except these. */
export function bareFlag({ flags }: Line, name: string): Flag | undefined {
  return ["dryrun", "until", "gdpr", "name"].includes(name) ? flags.byMeaning(name) : flags.get(name);
}

/** The flag that `erase`, `dry run`, `-e` or `reason=spam` stands for, and the mend that writes it as one. */
export function asFlag(line: Line, index: number): { flag: Flag; mend: Mend; length: number } | undefined {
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
