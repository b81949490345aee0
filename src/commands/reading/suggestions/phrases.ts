/** Every way to name a command, reduced to terms: lower case, singular, and one word for each set of synonyms. */
import { roomRef, userRef } from "../../../language/ids.js";
import type { Command } from "../../kit/command.js";
import { nounOf, type Vocabulary } from "../../kit/vocabulary.js";
import { MEANINGS, NOISE, SYNONYMS } from "./meanings.js";

export interface Phrase {
  command: Command;
  /** What to call it. */
  name: string;
  /** Flags that the meaning needs. */
  flags: string;
  /** Each must be typed, or, if it is among `implicit`, shown by a target. */
  terms: string[];
  implicit: string[];
  /** These may be typed too. */
  spare: string[];
}

export const singular = (word: string): string => (word.length > 3 ? word.replace(/([^s])s$/, "$1") : word);
const CANONICAL = new Map(
  SYNONYMS.flatMap((row) => row.split(" ").map((word) => [singular(word), singular(row.split(" ")[0] ?? "")] as const)),
);
export const partsOf = (text: string): string[] => text.toLowerCase().match(/[a-z0-9]+/g) ?? [];
const termOf = (part: string): string => CANONICAL.get(singular(part)) ?? singular(part);
export const termsOf = (text: string): string[] =>
  partsOf(text).flatMap((part) => (NOISE.includes(part) ? [] : termOf(part)));

function phraseOf(command: Command, text: string, name: string, flags: string): Phrase {
  const noun = termOf(nounOf(command));
  const types = Object.values(command.params).flatMap(({ shape, type }) => (shape === "argument" ? type : []));
  const spare = [noun, types.includes(userRef) && "user", types.includes(roomRef) && "room"];
  const bracketed = [...text.matchAll(/\[(\w+)\]/g)].map(([, term = ""]) => term);
  const terms = [...termsOf(text), ...bracketed.filter((term) => NOISE.includes(term))];
  return { command, name, flags, terms, implicit: bracketed, spare: spare.flatMap((term) => term || []) };
}

const withoutNoun = (name: string): string => name.replace(/^(user|room|media|event) /, "[$1] ");

export function phrasesOf(vocabulary: Vocabulary): Phrase[] {
  const meanings = Object.entries(MEANINGS).flatMap(([meant, phrases]) => {
    const [name = "", ...flags] = meant.split(" --");
    const command = vocabulary.commands.find((one) => one.name === name);
    const typedFlags = flags.map((flag) => `--${flag}`).join(" ");
    return command ? phrases.split(", ").map((text) => phraseOf(command, text, name, typedFlags)) : [];
  });
  const names = vocabulary.commands.flatMap((command) => {
    const { name, aliases = [] } = command;
    const verb = name.split(" ")[1] ?? name;
    const isOnlyVerb = vocabulary.commands.filter((one) => one.name.endsWith(` ${verb}`)).length === 1;
    const others = [
      withoutNoun(name),
      isOnlyVerb && verb,
      command.type === "list" && `show ${name.replace(/ list$/, "")}`,
    ];
    return [
      ...aliases.map((alias) => phraseOf(command, withoutNoun(alias), name.endsWith(` ${alias}`) ? alias : name, "")),
      ...others.flatMap((text) => (text ? phraseOf(command, text, name, "") : [])),
    ];
  });
  return [...names, ...meanings];
}
