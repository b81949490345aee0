import { nearest, Refusal, shown } from "../../language/refusal.js";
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

  #key([noun = "", ...rest]: readonly string[]): string {
    return [singular(noun.toLowerCase()), ...rest].join(" ").toLowerCase().replaceAll("_", "-");
  }

  /** The command that the leading words name, and how many words that takes. */
  find(words: readonly string[]): { command: Command; length: number } | undefined {
    for (const length of [2, 1]) {
      const command = words.length >= length ? this.#byName.get(this.#key(words.slice(0, length))) : undefined;
      if (command) return { command, length };
    }
    return undefined;
  }

  /** The commands of one noun. */
  under(noun: string): Command[] {
    return this.commands.filter((command) => singular(nounOf(command)) === singular(noun.toLowerCase()));
  }

  /** The refusal for words that name no command. */
  unknown([first = "", second]: readonly string[]): Refusal {
    const family = this.under(first).map(({ name }) => name);
    const noun = family[0]?.split(" ")[0];
    if (noun) {
      const guess =
        second &&
        nearest(
          second,
          family.map((name) => name.slice(noun.length + 1)),
        );
      const hint = guess ? ` Did you mean ${noun} ${guess}?` : "";
      return new Refusal(`There is no command ${shown(`${noun} ${second}`)}.${hint}`, `help ${noun}`);
    }
    const names = this.commands.flatMap((command) => [command.name, ...(command.aliases ?? [])]);
    const byVerb = this.commands.filter(({ name }) => name.endsWith(` ${first.toLowerCase()}`)).map(({ name }) => name);
    const guess =
      byVerb.slice(0, 4).join(" or ") || nearest(first, new Set(names.map((name) => name.split(" ")[0] ?? "")));
    return new Refusal(`There is no command ${shown(first)}.${guess ? ` Did you mean ${guess}?` : ""}`, "help");
  }
}
