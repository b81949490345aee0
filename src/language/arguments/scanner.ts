import type { Word } from "../message/words.js";
import { spelling, type ValueType } from "../params.js";
import { Refusal, shown } from "../refusal.js";
import type { Flag } from "./flags.js";
import { readFreeText } from "./free-text.js";
import type { Found, Line, Slot } from "./line.js";
import { isListMark, itemsOf, splitAtCommas } from "./list-marks.js";
import { asLastResort, inserting, replacing, Slip } from "./slip.js";
import { oneTooMany, refuseSecondCommand, refuseStray } from "./strays/refuse.js";
import { refuseSecondTarget } from "./two-readings.js";
import { unknownFlag } from "./unknown-flag.js";

const SWITCHES: Record<string, boolean> = { true: true, yes: true, on: true, false: false, no: false, off: false };

/**
 * Rewrites typed words as an argv in which each value is its index in `values`, or refuses. It never alters or drops a
 * word, except the marks of a list.
 */
export class Scanner {
  readonly argv: string[] = [];
  readonly values: Found[] = [];
  #at = 0;
  #argumentCount = 0;
  #selected = false;
  #afterPhrase = false;

  constructor(private readonly line: Line) {
    for (let word = line.words[0]; word; word = line.words[this.#at]) {
      if (word.flag) this.#readFlag(word, word.flag);
      else this.#readArgument();
    }
  }

  #keep(prefix: string, value: Word, given?: Word): void {
    if (value.unclosed) {
      const end = this.line.runFrom(this.#at).at(-1)?.end ?? value.end;
      const mend = replacing({ start: end, end }, '"');
      throw new Slip("A quote is opened and never closed. Add the closing quote.", [mend]);
    }
    this.argv.push(`${prefix}${this.values.length}`);
    this.values.push({ ...value, index: this.#at, afterPhrase: this.#afterPhrase, given });
  }

  #readFlag(word: Word, name: string): void {
    const flag = this.line.flags.get(name);
    if (!flag) {
      const place = { slot: this.#slot(), isFirst: this.#argumentCount === 0, awaitsArgument: this.#slotAhead() };
      throw unknownFlag(this.line, this.#at, name, place);
    }
    this.#at++;
    if (flag.param.shape === "toggle") this.#readToggle(word, flag);
    else this.#readValues(word, flag);
  }

  /** `--erase no` must not erase, and must not go looking for a user called "no". */
  #readToggle(word: Word, { key }: Flag): void {
    const next = this.line.words[this.#at];
    const said = next?.text.toLowerCase() ?? "";
    const hasText = this.line.slots.some(({ param }) => param.rest);
    const isSwitch = Object.hasOwn(SWITCHES, said);
    if (!next || !(next.attached || (isSwitch && !next.literal && !hasText))) {
      this.argv.push(`--${key}=true`);
      return;
    }
    if (!isSwitch) {
      const cause = `${word.text} takes no value, and ${shown(next.text)} is not true or false. Use ${word.text} alone.`;
      throw new Slip(cause, [replacing({ start: word.start, end: next.end }, "")]);
    }
    this.argv.push(`--${key}=${SWITCHES[said]}`);
    this.#at++;
  }

  #readValues(word: Word, flag: Flag): void {
    let goesOn = true;
    while (goesOn) goesOn = this.#readValue(word, flag);
  }

  /** Returns whether another of the flag's values follows. */
  #readValue(word: Word, { key, param }: Flag): boolean {
    const { line } = this;
    const isSecret = param.type.isSecret?.("");
    if (line.words[this.#at]?.flag !== undefined || this.#at === line.words.length) {
      const mend = isSecret ? replacing(word, "") : asLastResort(inserting(word.end, param.type.label));
      throw new Slip(`${word.text} needs a value: ${spelling(key, param)}.`, [mend]);
    }
    this.#selected ||= param.selects === true;
    const argumentsDone = !this.#slotAhead();
    const { value, next } = line.valueAt(this.#at, param, argumentsDone);
    refuseSecondCommand(line, this.#at, next);
    const isList = param.many && !param.type.holdsCommas;
    for (const one of isList ? itemsOf(value) : [value]) this.#keep(`--${key}=`, one, word);
    this.#afterPhrase ||= param.type.phrase === true && !value.literal;
    this.#at = next;
    if (isSecret && argumentsDone && line.words[next] && !line.words[next].flag) {
      throw new Refusal(
        `A word follows the value of ${word.text}. Put that value in quotes if it has spaces, and targets before it.`,
      );
    }
    return isList === true && this.#listGoesOn(value, param.type);
  }

  /** In `--room #a #b` and `--room #a, #b`, the next word is the flag's too. One that an argument may take is not. */
  #listGoesOn(last: Word, type: ValueType<unknown>): boolean {
    const next = this.line.following(this.#at);
    if (!next) return false;
    const afterComma = !last.literal && /[,;]$/.test(last.text);
    if (!type.isMarked) return afterComma && !this.#slotAhead();
    const open = [this.#slot(), ...this.line.slots.slice(this.#argumentCount)];
    const mayBeArgument = open.some((slot) => slot?.param.rest || slot?.param.type.label.includes(type.label));
    return type.isMarked(next.text) && (afterComma || !mayBeArgument);
  }

  #slot(): Slot | undefined {
    const last = this.line.slots.at(-1);
    return this.line.slots[this.#argumentCount] ?? (last?.param.many ? last : undefined);
  }

  #slotAhead(): boolean {
    const param = this.line.slots[this.#argumentCount]?.param;
    return Boolean(param && (param.required || param.rest || (param.many && !this.#selected)));
  }

  #readArgument(): void {
    const { line } = this;
    const slot = this.#slot();
    if (slot?.param.rest) {
      const { value, next } = readFreeText(line, this.#at);
      this.#take([value], next);
      return;
    }
    refuseSecondCommand(line, this.#at, this.#at + 1);
    if (isListMark(line, this.#at, slot)) {
      this.#at++;
      return;
    }
    const isFirst = this.#argumentCount === 0;
    refuseStray(line, this.#at, slot, isFirst);
    if (!slot) {
      const lastArgument = this.values.findLast(({ given }) => !given);
      refuseSecondTarget(line, this.#at, lastArgument);
      throw oneTooMany(line, this.#at, isFirst);
    }
    const { param } = slot;
    const { value, next } = line.valueAt(this.#at, param, slot === line.slots.at(-1) && !param.many);
    this.#take(param.many ? splitAtCommas(value) : [value], next);
  }

  #take(values: readonly Word[], next: number): void {
    for (const value of values) this.#keep("", value);
    this.#argumentCount++;
    this.#at = next;
  }
}
