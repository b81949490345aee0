import { isFullUserId, isNameWithSecret, userRef } from "../ids.js";
import { PREFIX } from "../message/utterance.js";
import type { Word } from "../message/words.js";
import { spelling } from "../params.js";
import { Refusal, shown } from "../refusal.js";
import { type Flag, whereSecretsGo, withUnit } from "./flags.js";
import { readFreeText } from "./free-text.js";
import type { Found, Line, Slot } from "./line.js";
import { asLastResort, inserting, type Mend, replacing, Slip } from "./slip.js";
import { mendsForStray } from "./strays/mends.js";
import { ONE_COMMAND, refuseStray } from "./strays/refuse.js";
import { refuseSecondTarget } from "./two-readings.js";

const SWITCHES: Record<string, boolean> = { true: true, yes: true, on: true, false: false, no: false, off: false };
const SKIPS_APPROVAL = /^(?:y|yes|f|force|confirm|no-confirm|batch|non-interactive|now|yes-i-want-to-do-this)$/;
/** Other tools name by a flag what is an argument here. */
const NAMES_ARGUMENT =
  /^(?:u|r|n|(?:user|room|media|event)(?:s|-id|name)?|id|name|search|query|token|text|message|plain)$/;
const BULLET = /^(?:[-*+•–—]|\d{1,5}[.)]|\[x?\]?|\])$/i;
/** A name may hold commas up to its colon, so a full ID is never split in two. */
const LIST_ITEM = /(?:(?:https?:\/\/)?matrix\.to\/#\/)?[@#!][^:]{0,255}:[^,;]*|[^,;]+/g;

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
      else this.#readArgument(word);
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
    if (!flag) throw this.#unknownFlag(word, name);
    this.#at++;
    if (flag.param.shape === "toggle") this.#readToggle(word, flag);
    else this.#readValue(word, flag);
  }

  #unknownFlag(word: Word, name: string): Slip {
    const { line } = this;
    const next = line.following(this.#at + 1);
    if (SKIPS_APPROVAL.test(name)) {
      return new Slip(`There is no flag --${name} here, and none skips approval.`, [replacing(word, "")]);
    }
    const namesArgument = next && NAMES_ARGUMENT.test(name) && this.#slot() !== undefined;
    const meant = namesArgument && this.#argumentCount === 0 ? undefined : line.flags.meantBy(name);
    const isText = namesArgument && this.#slot()?.param.rest;
    const mends: Mend[] = [];
    if (meant && !isText) {
      const value = next ? withUnit(name, line.text.slice(next.start, next.end)) : "";
      mends.push(
        replacing(
          { start: word.start, end: (next ?? word).end },
          `--${meant.name}${next?.attached ? "=" : " "}${value}`,
        ),
      );
    }
    if (namesArgument) mends.push(replacing(word, ""));
    const stretch = { start: word.start, end: line.runFrom(this.#at).at(-1)?.end ?? word.end };
    const keepsNext =
      this.#argumentCount === 0 && this.#slotAhead() && !next?.attached && !/^\d/.test(next?.text ?? "");
    mends.push(asLastResort(replacing(keepsNext ? word : stretch, line.safeguard)));
    return new Slip(
      `There is no flag --${name} here.${meant && !isText ? ` Did you mean --${meant.name}?` : ""}`,
      mends,
    );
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

  #readValue(word: Word, { key, param }: Flag): void {
    const { line } = this;
    const isSecret = param.type.isSecret?.("");
    if (line.words[this.#at]?.flag !== undefined || this.#at === line.words.length) {
      const mend = isSecret ? replacing(word, "") : asLastResort(inserting(word.end, param.type.label));
      throw new Slip(`${word.text} needs a value: ${spelling(key, param)}.`, [mend]);
    }
    this.#selected ||= param.selects === true;
    const argumentsDone = !this.#slotAhead();
    const { value, next } = line.valueAt(this.#at, param, argumentsDone);
    this.#refuseSecondCommand(next);
    for (const one of param.many && param.type === userRef ? splitAtCommas(value) : [value])
      this.#keep(`--${key}=`, one, word);
    this.#afterPhrase ||= param.type.phrase === true && !value.literal;
    this.#at = next;
    if (isSecret && argumentsDone && line.words[next] && !line.words[next].flag) {
      throw new Refusal(
        `A word follows the value of ${word.text}. Put that value in quotes if it has spaces, and targets before it.`,
      );
    }
  }

  #slot(): Slot | undefined {
    const last = this.line.slots.at(-1);
    return this.line.slots[this.#argumentCount] ?? (last?.param.many ? last : undefined);
  }

  #slotAhead(): boolean {
    const param = this.line.slots[this.#argumentCount]?.param;
    return Boolean(param && (param.required || param.rest || (param.many && !this.#selected)));
  }

  #refuseSecondCommand(upTo: number): void {
    const prefix = this.line.words
      .slice(this.#at, upTo)
      .find((one) => !one.literal && one.text.toLowerCase() === PREFIX);
    if (!prefix) return;
    const start = this.line.text.slice(0, prefix.start).replace(/ ?(?:&&|;) ?$/, "").length;
    throw new Slip(ONE_COMMAND, [replacing({ start, end: this.line.text.length }, "")]);
  }

  /** A bullet, a comma on its own, or the full stop after a pill. */
  #isListMark(word: Word, slot: Slot | undefined): boolean {
    if (word.literal) return false;
    const previous = this.line.words[this.#at - 1];
    if (/^[,;]$|^&&$/.test(word.text) || (/^[.!?:]$/.test(word.text) && previous?.end === word.start)) return true;
    if (!slot?.param.many || !BULLET.test(word.text) || !this.line.following(this.#at + 1)) return false;
    const isCheckbox = /[[\]]/.test(word.text);
    return isCheckbox || word.startsLine === true || (!previous && /^[-•]$/.test(word.text));
  }

  #readArgument(word: Word): void {
    const { line } = this;
    const slot = this.#slot();
    if (slot?.param.rest) {
      const { value, next } = readFreeText(line, this.#at);
      this.#take([value], next);
      return;
    }
    this.#refuseSecondCommand(this.#at + 1);
    if (this.#isListMark(word, slot)) {
      this.#at++;
      return;
    }
    this.#refuseSplitFlag(word);
    if (slot) this.#refuseMisplacedSecret(word);
    refuseStray(line, this.#at, slot, this.#argumentCount === 0);
    if (!slot) {
      const lastArgument = this.values.findLast(({ given }) => !given);
      refuseSecondTarget(line, this.#at, lastArgument);
      throw this.#surplus(word);
    }
    const { param } = slot;
    const { value, next } = line.valueAt(this.#at, param, slot === line.slots.at(-1) && !param.many);
    this.#take(param.many ? splitAtCommas(value) : [value], next);
  }

  #refuseSplitFlag(word: Word): void {
    const next = this.line.following(this.#at + 1);
    const flag = !word.literal && /^(?:--|[—–])$/.test(word.text) && this.line.flags.get(next?.text.toLowerCase());
    if (!flag || !next) return;
    const mend = replacing({ start: word.start, end: next.end }, `--${flag.name}`);
    throw new Slip(`A flag has no space after its dashes: --${flag.name}.`, [mend]);
  }

  #take(values: readonly Word[], next: number): void {
    for (const value of values) this.#keep("", value);
    this.#argumentCount++;
    this.#at = next;
  }

  #surplus(word: Word): Slip {
    const secret = this.line.flags.secret();
    const advice = secret ? `A ${secret.name} goes after --${secret.name}.` : "Put text that has spaces in quotes.";
    const mends = mendsForStray(this.line, this.#at, { isSurplus: true, isFirst: this.#argumentCount === 0 });
    return new Slip(`${shown(word.text)} is one word too many. ${advice}`, mends);
  }

  /** Where a secret can be given, a further word that cannot be a user's name is taken for it. */
  #refuseMisplacedSecret(word: Word): void {
    const { flags, mayHoldSecret } = this.line;
    if (!mayHoldSecret || this.#slot()?.param.type.parse !== userRef.parse) return;
    const advice = whereSecretsGo(flags);
    if (isNameWithSecret(word.text)) throw new Refusal(`${advice} A user ID is written @name:example.com.`);
    if (this.#argumentCount === 0 || isFullUserId(word.text)) return;
    if (!flags.secret()?.param.misplaced && /^@?[a-z0-9._=/+,-]+$/.test(word.text)) return;
    throw new Refusal(`${advice} Give further users as full IDs.`);
  }
}

function splitAtCommas(word: Word): Word[] {
  if (word.literal || !/[,;]./.test(word.text)) return [word];
  return [...word.text.matchAll(LIST_ITEM)].map(({ 0: text, index }) => {
    const start = word.start + index;
    return { ...word, text, start, end: start + text.length };
  });
}
