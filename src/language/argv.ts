import { isFullUserId } from "./ids.js";
import { flagName, type Param, type Params, spelling } from "./params.js";
import { nearest, Refusal, shown } from "./refusal.js";
import type { Word } from "./words.js";

type Entry = [key: string, param: Param<unknown, unknown>];

const SWITCHES: Record<string, boolean> = { true: true, yes: true, on: true, false: false, no: false, off: false };

function flagsOf(params: Params): Map<string, Entry> {
  const entries = Object.entries(params).filter(([, param]) => param.shape !== "argument");
  const names = ([key, param]: Entry): string[] => [flagName(key), ...(param.aliases ?? [])];
  return new Map(entries.flatMap((entry) => names(entry).map((name) => [name, entry] as const)));
}

/**
 * Rewrites typed words as an argv in which each value is its index in `values`. yargs-parser then sorts flags from
 * arguments without ever seeing, and so without altering, what was typed.
 */
export class Argv {
  readonly argv: string[] = [];
  readonly values: Word[] = [];
  readonly #flags: Map<string, Entry>;
  readonly #slots: Entry[];
  #argumentCount = 0;
  #at = 0;
  #selected = false;

  constructor(
    private readonly words: readonly Word[],
    private readonly text: string,
    params: Params,
  ) {
    this.#flags = flagsOf(params);
    this.#slots = Object.entries(params).filter(([, param]) => param.shape === "argument");
    for (let word = words[0]; word; word = words[this.#at]) {
      this.#at++;
      if (word.flag) this.#readFlag(word.flag);
      else this.#readArgument(word);
    }
  }

  #push(prefix: string, word: Word): void {
    if (word.unclosed) throw new Refusal("A quote is opened and never closed. Add the closing quote.");
    this.argv.push(`${prefix}${this.values.push(word) - 1}`);
  }

  #readFlag(name: string): void {
    const [key, param] = this.#flags.get(name) ?? [];
    if (!key || !param) {
      const guess = nearest(name, this.#flags.keys());
      throw new Refusal(`There is no flag --${name} here.${guess ? ` Did you mean --${guess}?` : ""}`);
    }
    const next = this.words[this.#at];
    if (param.shape === "toggle") {
      // `--erase no` must not erase, and must not go looking for a user called "no".
      const spelled =
        next &&
        (next.attached ||
          (!next.literal &&
            Object.hasOwn(SWITCHES, next.text.toLowerCase()) &&
            !this.#slots.some(([, { rest }]) => rest)));
      const value = spelled ? SWITCHES[next.text.toLowerCase()] : true;
      if (typeof value !== "boolean") {
        throw new Refusal(
          `--${name} takes no value, and ${shown(next?.text ?? "")} is not true or false. Use --${name} alone.`,
        );
      }
      if (spelled) this.#at++;
      this.argv.push(`--${key}=${value}`);
      return;
    }
    if (!next || next.flag) throw new Refusal(`--${name} needs a value: ${spelling(key, param)}.`);
    this.#at++;
    this.#selected ||= param.selects === true;
    const argumentsDone = !this.#slotAhead();
    this.#push(`--${key}=`, this.#extend(next, param, argumentsDone));
    const after = this.words[this.#at];
    if (param.type.isSecret?.("") && argumentsDone && after && !after.flag) {
      throw new Refusal(
        `A word follows the value of --${name}. Put that value in quotes if it has spaces, and targets before it.`,
      );
    }
  }

  #slotAhead(): boolean {
    const param = this.#slots[this.#argumentCount]?.[1];
    return Boolean(param && (param.required || param.rest || (param.many && !this.#selected)));
  }

  #readArgument(word: Word): void {
    const last = this.#slots.at(-1)?.[1];
    const param = this.#slots[this.#argumentCount]?.[1] ?? (last?.many ? last : undefined);
    this.#argumentCount++;
    const misspelt = param?.rest ? undefined : this.#misspeltFlag(word);
    if (misspelt) throw new Refusal(`Flags start with two dashes and stand alone: --${misspelt}.`);
    const [secret] = [...this.#flags].find(([, [, { misplaced }]]) => misplaced) ?? [];
    if (secret && this.#argumentCount > 1 && !isFullUserId(word.text)) {
      throw new Refusal(`A ${secret} goes after --${secret}. Give further users as full IDs.`);
    }
    if (param?.rest) this.#push("", this.#rest(word));
    else this.#push("", param ? this.#extend(word, param, param === last && !param.many) : word);
  }

  /** The known flag that a word such as `-for` or `--dry-run.` was meant to be. */
  #misspeltFlag({ text, literal }: Word): string | undefined {
    const name = literal ? undefined : /^[-—–]+([a-z][a-z-]*)\W*$/.exec(text.toLowerCase())?.[1];
    return name && this.#flags.has(name) ? name : undefined;
  }

  /** Joins the following words of the line to a value that has several. */
  #extend(first: Word, { type }: Param<unknown, unknown>, mayRunOn: boolean): Word {
    let word = first;
    for (let next = this.words[this.#at]; next && !first.literal; next = this.words[++this.#at]) {
      if (next.flag || this.#misspeltFlag(next) || this.text.slice(word.end, next.start).includes("\n")) break;
      if (!(type.phrase && mayRunOn) && !type.continues?.(word.text, next.text, this.#after(this.#at))) break;
      word = { ...word, end: next.end, text: this.text.slice(word.start, next.end) };
    }
    return word;
  }

  #after(index: number): string[] {
    return this.words.slice(index + 1, index + 6).map(({ text }) => text);
  }

  #rest(first: Word): Word {
    const verbatim = first.text === "--" && !first.literal;
    let stop = verbatim ? this.words.length : this.#at;
    while (!this.#onlyFlagsFrom(stop)) stop++;
    const single = stop === this.#at && first.literal && /^["“„'‘]/.test(this.text.charAt(first.start));
    if (!verbatim) this.#refuseSlips(this.words.slice(this.#at, stop));
    this.#at = stop;
    if (single) return first;
    const end = this.words[stop]?.start ?? this.text.length;
    // A code fence is not a word, but it is part of the text.
    const start = verbatim ? first.end : this.text.slice(0, first.start).replace(/```[a-z]*\s*$/, "").length;
    return { text: this.text.slice(start, end).trim(), start, end, literal: true };
  }

  /** `hello --dryrun` must not be sent for real, with the slip as part of its text. */
  #refuseSlips(words: readonly Word[]): void {
    for (const word of words) {
      const { start, flag = this.#misspeltFlag(word) } = word;
      if (!flag || this.text.slice(start).trimEnd().includes("\n")) continue;
      // After a long dash, a short word is more likely prose than a slip.
      const meant = this.#flags.has(flag)
        ? flag
        : (this.text[start] === "-" || flag.length > 5) && nearest(flag, this.#flags.keys());
      if (!meant) continue;
      const cause =
        meant === flag
          ? `It is unclear whether --${flag} is a flag, or where its value ends.`
          : `There is no flag --${flag} here. Did you mean --${meant}?`;
      throw new Refusal(`${cause} If it is part of the text, put -- before the text.`);
    }
  }

  /** Whether the words from `index` on are known flags with their values, all on the last line. */
  #onlyFlagsFrom(index: number): boolean {
    if (index < this.words.length && this.text.slice(this.words[index]?.start).trimEnd().includes("\n")) return false;
    for (let i = index; i < this.words.length; ) {
      const param = this.#flags.get(this.words[i++]?.flag ?? "")?.[1];
      if (!param) return false;
      if (param.shape === "toggle" && !this.words[i]?.attached) continue;
      let value = this.words[i++]?.text;
      if (value === undefined) return false;
      for (let next = this.words[i]; next && !next.flag; next = this.words[++i]) {
        if (!param.type.phrase && !param.type.continues?.(value, next.text, this.#after(i))) return false;
        value += ` ${next.text}`;
      }
    }
    return true;
  }
}
