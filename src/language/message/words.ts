import { parseLink } from "../links.js";
import { matchAt } from "../match-at.js";
import type { Pill } from "./pills.js";

export interface Word {
  /** Without quotes; for a pill, its link. */
  text: string;
  start: number;
  end: number;
  /** Quoted or a pill, and so never a flag. */
  literal: boolean;
  /** Starts with a quote that nothing closes. */
  unclosed?: boolean;
  /** For `--name` and `--name=value`: the name, in lower case. The value is the next word, marked `attached`. */
  flag?: string;
  attached?: boolean;
  /** A line break lies between it and the word before. */
  startsLine?: boolean;
  /** It stands in a code block. */
  fenced?: boolean;
}

const CLOSERS: Record<string, string> = {
  '"': '"”“',
  "“": '”“"',
  "”": '”"',
  "„": '“”"',
  "«": "»",
  "'": "'’",
  "‘": "’'",
  "`": "`",
};
/** White space, and the invisible marks that come along when an ID is copied. */
export const GAP = /[\s\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/;
const FLAG = /(?:--|[—–−]-?|-[—–])([a-z][a-z0-9_-]*)(=|(?=\s|$))/iy;
const FENCE = /```(?:[a-z]*(?=[^\S\n]*\n))?/y;
/** Neither part can run over the start of another link, so no stretch of the text is read many times. */
const MARKDOWN_LINK =
  /\[(?:[^\n[]|\[[^\n[\]]{0,60}\]){0,300}?\]\(((?:https?:\/\/)?matrix[.:][^\s[]{1,2000}?)\)(?=[\s,:]|[.!?](?!\S)|$)/iy;

/** Reads one text from left to right, and never goes back. */
class Splitter {
  readonly #pillAt: Map<number, Pill>;
  readonly #inPill: Uint8Array;
  /** Kinds of quote that are known not to be closed in the rest of the text. */
  readonly #unclosable = new Set<string>();

  constructor(
    private readonly text: string,
    pills: readonly Pill[],
  ) {
    this.#pillAt = new Map(pills.map((pill) => [pill.start, pill]));
    this.#inPill = new Uint8Array(text.length);
    for (const { start, end } of pills) this.#inPill.fill(1, start, end);
  }

  split(): Word[] {
    const { text } = this;
    const words: Word[] = [];
    let [startsLine, fenced] = [false, false];
    for (let at = 0; at < text.length; ) {
      const plain = !this.#pillAt.has(at);
      const fence = plain && matchAt(FENCE, text, at);
      if (fence) {
        fenced = !fenced;
        at += fence[0].length;
      } else if (plain && GAP.test(text.charAt(at))) {
        startsLine ||= text.charAt(at) === "\n";
        at++;
      } else {
        for (const word of (plain && this.#flagAt(at)) || [this.#wordAt(at)]) {
          words.push(Object.assign(word, { startsLine, fenced }));
          startsLine = false;
          at = word.end;
        }
      }
    }
    return words;
  }

  /** The flag, and its value if that is attached. */
  #flagAt(start: number): Word[] | undefined {
    const match = matchAt(FLAG, this.text, start);
    if (!match) return undefined;
    const name = (match[1] ?? "").toLowerCase().replaceAll("_", "-");
    const end = start + match[0].length;
    const flag = { text: `--${name}`, start, end, literal: false, flag: name };
    if (!match[2]) return [flag];
    const empty = end >= this.text.length || /\s/.test(this.text.charAt(end));
    const value = empty ? { text: "", start: end, end, literal: true } : this.#wordAt(end);
    return [flag, { ...value, attached: true }];
  }

  #wordAt(start: number): Word {
    const { text } = this;
    const pill = this.#pillAt.get(start);
    if (pill) return this.#literal(pill.href, start, pill.end);
    const [link = "", href = ""] = matchAt(MARKDOWN_LINK, text, start) ?? [];
    if (parseLink(href)) return this.#literal(href, start, start + link.length);
    const close = this.#closingQuote(start);
    if (close !== undefined) return this.#literal(text.slice(start + 1, close), start, close + 1);
    // A word stops at a pill, so that no part of a display name is ever read as a word of the command.
    const goesOn = (at: number): boolean =>
      !this.#pillAt.has(at) && !GAP.test(text.charAt(at)) && !text.startsWith("```", at);
    let end = start + 1;
    while (end < text.length && goesOn(end)) end++;
    return { text: text.slice(start, end), start, end, literal: false, unclosed: /^["“„]/.test(text.charAt(start)) };
  }

  #literal(text: string, start: number, end: number): Word {
    return { text, start, end: this.text[end] === "," ? end + 1 : end, literal: true };
  }

  /** A quote closes only at the end of a word, so that an apostrophe inside one is just a letter. */
  #closingQuote(start: number): number | undefined {
    const { text } = this;
    const closers = CLOSERS[text.charAt(start)];
    if (!closers || this.#unclosable.has(closers)) return undefined;
    for (let i = start + 1; i < text.length; i++) {
      if (closers.includes(text.charAt(i)) && !this.#inPill[i] && /^,?(\s|$)/.test(text.slice(i + 1, i + 3))) return i;
    }
    this.#unclosable.add(closers);
    return undefined;
  }
}

/** Splits as a person means it: any kind of space, quote and dash; pills and code fences understood. */
export function splitWords(text: string, pills: readonly Pill[] = []): Word[] {
  return new Splitter(text, pills).split();
}

export const joined = (words: readonly Word[]): string => words.map(({ text }) => text).join(" ");
