/** Which words can name a command, and what it takes after them. */
import type { Grammar } from "../../language/arguments/line.js";
import type { Word } from "../../language/message/words.js";
import type { Command } from "../kit/command.js";
import { paramsOf } from "../kit/invocation.js";
import type { Vocabulary } from "../kit/vocabulary.js";

export const takesText = (command: Command | undefined): boolean =>
  Object.values(command?.params ?? {}).some((param) => param.rest);

export function beforeFlags(words: readonly Word[]): readonly Word[] {
  const firstFlag = words.findIndex((word) => word.flag);
  return firstFlag < 0 ? words : words.slice(0, firstFlag);
}

/** The words that can be a command's name. */
export const namesIn = (words: readonly Word[]): string[] => beforeFlags(words.slice(0, 2)).map(({ text }) => text);

export function grammarOf(command: Command, vocabulary?: Vocabulary): Grammar {
  return {
    params: paramsOf(command),
    invitesPassword: command.invitesPassword,
    startsCommand: (words) => vocabulary?.find(words)?.command.type === "change",
  };
}
