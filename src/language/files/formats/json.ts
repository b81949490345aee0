import { matchAt } from "../../match-at.js";
import { Refusal } from "../../refusal.js";
import { Allowance, type Line, MAX_DEPTH, MAX_ROWS, tooDeep, tooManyTargets, trim } from "../table.js";

/** Whether a line opens JSON, as opposed to a Markdown link or a task's box. */
export const opensJson = (line: string): boolean => /^\s*(?:\{\s*(?:["'}]|$)|\[\s*(?:["'[{]|$)|\[\]\s*$)/.test(line);

const lineAt = (text: string, offset: number): number => text.slice(0, offset).split("\n").length;

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

const CLOSES = /\s*[\]}]/y;
const NUMBER = /[\d.eE+-]+/y;
const BETWEEN_DOCUMENTS = /[^\S\n]*,?[^\S\n]*/y;

/**
 * The object or array that starts at `start`, checked against the limits before any parser sees it. Its numbers are
 * put in quotes, so that a long ID or a password keeps every digit, and the comma that is left when a last entry is
 * deleted is dropped.
 */
function cutValue(text: string, start: number, allowance: Allowance): { source: string; end: number } {
  let source = "";
  let copied = start;
  const rewrite = (at: number, length: number, replacement: string): void => {
    source += text.slice(copied, at) + replacement;
    copied = at + length;
  };
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const letter = text.charAt(at);
    if (letter === '"') {
      at = endOfString(text, at);
    } else if (letter === ",") {
      allowance.spend(1);
      if (matchAt(CLOSES, text, at + 1)) rewrite(at, 1, "");
    } else if (letter === "{" || letter === "[") {
      allowance.spend(1);
      depth++;
      if (depth > MAX_DEPTH) throw tooDeep();
    } else if (letter === "}" || letter === "]") {
      depth--;
      if (depth === 0) return { source: source + text.slice(copied, at + 1), end: at + 1 };
    } else if (letter === "-" || (letter >= "0" && letter <= "9")) {
      const digits = matchAt(NUMBER, text, at)?.[0] ?? letter;
      rewrite(at, digits.length, `"${digits}"`);
      at += digits.length - 1;
    }
  }
  throw new Refusal(`The JSON that starts on line ${lineAt(text, start)} is cut short. Export it again.`);
}

/** The parser's own message is not passed on: it quotes the text, which may be a password. */
function parseValue(source: string, line: number): unknown {
  try {
    return JSON.parse(source);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const place = position ? `on line ${line - 1 + lineAt(source, Number(position))}` : `from line ${line} on`;
    throw new Refusal(`That is not valid JSON ${place}. Look for a missing or extra comma or quote.`);
  }
}

/** JSON, JSON lines, or several documents in a row. `rest` is what a tool printed around them. */
export function readJson(text: string): { documents: unknown[]; rest: Line[] } {
  const documents: unknown[] = [];
  const rest: Line[] = [];
  const allowance = new Allowance();
  let line = 1;
  for (let at = 0; at < text.length; ) {
    if (text[at] === "\n") {
      line++;
      at++;
      continue;
    }
    at += matchAt(BETWEEN_DOCUMENTS, text, at)?.[0].length ?? 0;
    if (text[at] === "{" || text[at] === "[") {
      const { source, end } = cutValue(text, at, allowance);
      documents.push(parseValue(source, line));
      if (documents.length > MAX_ROWS) throw tooManyTargets();
      line += lineAt(source, source.length) - 1;
      at = end;
      continue;
    }
    const next = text.indexOf("\n", at);
    const end = next < 0 ? text.length : next;
    allowance.spend(10);
    if (end > at) rest.push({ line, text: trim(text.slice(at, end)) });
    at = end;
  }
  return { documents, rest };
}
