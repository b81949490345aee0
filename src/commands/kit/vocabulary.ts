import type { Command } from "./command.js";

export const nounOf = (command: Command): string => command.name.split(" ")[0] ?? "";
const singular = (noun: string): string => noun.replace(/s$/, "");

/** Finds commands by what was typed: any case, either number of the noun, and aliases. */
export class Vocabulary {
  readonly #byName = new Map<string, Command>();

  constructor(readonly commands: readonly Command[]) {
    for (const command of commands) {
      for (const name of [command.name, ...(command.aliases ?? [])]) {
        if (this.#byName.has(this.#key(name.split(" ")))) throw new Error(`command name "${name}" is taken twice`);
        this.#byName.set(this.#key(name.split(" ")), command);
      }
    }
  }

  #key(words: readonly string[]): string {
    const name = words.join(" ").toLowerCase().replaceAll("_", "-");
    const [noun = "", ...rest] = name.replace(/[.?!]$/, "").split(" ");
    return [singular(noun), ...rest].join(" ");
  }

  /** The command that the leading words name, and how many words that takes. A plural alone names its list. */
  find(words: readonly string[]): { command: Command; length: number } | undefined {
    for (const length of [2, 1]) {
      const command = words.length >= length ? this.#byName.get(this.#key(words.slice(0, length))) : undefined;
      if (command) return { command, length };
    }
    const [only = ""] = words.length === 1 ? words : [];
    const list = /s[.?!]?$/i.test(only) ? this.#byName.get(`${this.#key([only])} list`) : undefined;
    return list && { command: list, length: 1 };
  }

  /** The commands of one noun. */
  under(noun: string): Command[] {
    return this.commands.filter((command) => singular(nounOf(command)) === singular(noun.toLowerCase()));
  }
}
