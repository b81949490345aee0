import { parseLink } from "./links.js";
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
const GAP = /[\s\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/;
const FLAG = /(?:--|[—–−]-?|-[—–])([a-z][a-z0-9_-]*)(=|(?=\s|$))/iy;
const FENCE = /```(?:[a-z]*(?=[^\S\n]*\n))?/y;
const MARKDOWN_LINK = /\[[^\n]{0,300}?\]\((\S+?)\)(?=[\s,:]|$)/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** A quote closes only at the end of a word, so that an apostrophe inside one is just a letter. */
function closingQuote(text: string, start: number, closers: string, pills: readonly Pill[]): number {
  for (let i = start + 1; i < text.length; i++) {
    if (!closers.includes(text.charAt(i)) || !/^,?(\s|$)/.test(text.slice(i + 1, i + 3))) continue;
    if (!pills.some((pill) => pill.start <= i && i < pill.end)) return i;
  }
  return -1;
}

function readWord(text: string, start: number, pills: readonly Pill[], unclosable: Set<string>): Word {
  const pill = pills.find((candidate) => candidate.start === start);
  const link = pill ? undefined : matchAt(MARKDOWN_LINK, text, start);
  const href = pill?.href ?? (link?.[1] && parseLink(link[1]) ? link[1] : undefined);
  const comma = (end: number): number => (text[end] === "," ? end + 1 : end);
  if (href) return { text: href, start, end: comma(pill?.end ?? start + (link?.[0].length ?? 0)), literal: true };

  const closers = CLOSERS[text.charAt(start)];
  if (closers && !unclosable.has(closers)) {
    const close = closingQuote(text, start, closers, pills);
    if (close >= 0) return { text: text.slice(start + 1, close), start, end: comma(close + 1), literal: true };
    unclosable.add(closers);
  }
  // A word stops at a pill, so that no part of a display name is ever read as a word of the command.
  const limit = pills.find((candidate) => candidate.start > start)?.start ?? text.length;
  let end = start + 1;
  while (end < limit && !GAP.test(text.charAt(end)) && !text.startsWith("```", end)) end++;
  return { text: text.slice(start, end), start, end, literal: false, unclosed: /^["“„]/.test(text.charAt(start)) };
}

/** Splits as a person means it: any kind of space, quote and dash; pills and code fences understood. */
export function splitWords(text: string, pills: readonly Pill[] = []): Word[] {
  const words: Word[] = [];
  const unclosable = new Set<string>();
  let at = 0;
  while (at < text.length) {
    const atPill = pills.some((pill) => pill.start === at);
    const skip = atPill ? 0 : GAP.test(text.charAt(at)) ? 1 : (matchAt(FENCE, text, at)?.[0].length ?? 0);
    if (skip > 0) {
      at += skip;
      continue;
    }
    const flag = atPill ? null : matchAt(FLAG, text, at);
    if (flag) {
      const name = (flag[1] ?? "").toLowerCase().replaceAll("_", "-");
      words.push({ text: `--${name}`, start: at, end: at + flag[0].length, literal: false, flag: name });
      at += flag[0].length;
      if (!flag[2]) continue;
    }
    const empty = at >= text.length || /\s/.test(text.charAt(at));
    const word = empty ? { text: "", start: at, end: at, literal: true } : readWord(text, at, pills, unclosable);
    words.push(flag ? { ...word, attached: true } : word);
    at = word.end;
  }
  return words;
}
