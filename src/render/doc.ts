/**
 * What the bot says, as plain data. Every string in it is text: rendering escapes it and keeps it on its line.
 * `false` and `undefined` are dropped, so that a part can be written as `condition && part`.
 */
export type Span = string | { code: string } | { strong: string };
type Absent = false | undefined;
export type Line = string | readonly (Span | Absent)[];
export type Block = Line | { items: readonly (Line | Absent)[] } | { pre: string } | { quotation: string };
export type Doc = readonly (Block | Absent)[];

export const code = (text: string): Span => ({ code: text });
export const strong = (text: string): Span => ({ strong: text });
export const items = (lines: readonly (Line | Absent)[]): Block => ({ items: lines });
export const pre = (text: string): Block => ({ pre: text });
/** Somebody's message. It wraps, holds no link, and none of its lines can pass as the bot's. */
export const quotation = (text: string): Block => ({ quotation: text });

/** The number is part of the text: some clients start every ordered list at 1. */
export const numbered = (n: number, line: Line): Line => [strong(`${n}.`), " ", ...[line].flat()];

/** Short facts on one line: `created 3 days ago · 2 devices`. */
export function facts(...parts: readonly (string | null | Absent)[]): string {
  return parts.filter(Boolean).join(" · ");
}

export function clip(text: string, max: number): string {
  const characters = [...text.slice(0, 2 * max + 2)];
  return characters.length > max ? `${characters.slice(0, max - 1).join("")}…` : text;
}

/** Text that someone else chose, such as a display name. The quotes keep it from passing as the bot's words. */
export function quoted(text: string, max = 60): string {
  return `“${clip(text.replace(/[“”]/g, '"'), max)}”`;
}

/** A value that an approver must see whole. */
export const verbatim = (text: string): string => quoted(text, Number.POSITIVE_INFINITY);
