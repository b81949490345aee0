/** Tables that are drawn in text: Markdown's, and those of psql, sqlite3, mysql and synadm. */
import { Allowance, isFilled, type Line, rowOf, type Table, type TableRow, trim } from "../table.js";
import { isComment } from "./lines.js";

const BAR = /(?<!\\)[|│┃║]/;
const DASHES = /[-=─━═]+/g;

/** A line that only draws: `|---|:-:|`, `----+----`, `-----  -----`. */
export function isRule(text: string): boolean {
  return /^[\s|+:=\u2500-\u257f-]+$/.test(text) && /[-=─━═]{3}|\| ?:?-+:? ?\|/.test(text);
}

/** Where each run of dashes starts and ends. */
const spansOf = (rule: string): [number, number][] =>
  Array.from(rule.matchAll(DASHES), ({ index, 0: run }) => [index, index + run.length]);

/** Whether the rule has several columns, or a frame. Any other only underlines a title or a heading. */
export const drawsColumns = (rule: string): boolean => spansOf(rule).length > 1 || /[|+\u2502-\u254b]/.test(rule);

/** A word that has outgrown its column goes whole to the side that has most of it: a part of an ID is someone else's. */
function besideWord(text: string, at: number): number {
  if (at >= text.length || text[at] === " ") return at;
  const start = text.lastIndexOf(" ", at) + 1;
  const gap = text.indexOf(" ", at);
  const end = gap < 0 ? text.length : gap;
  return start > 0 && at - start < end - at ? start : end;
}

function cutAt(text: string, spans: readonly [number, number][]): string[] {
  const cuts = spans.map(([start], i) => (i === 0 ? 0 : besideWord(text, start)));
  return cuts.map((cut, i) => text.slice(cut, cuts[i + 1]));
}

/** psql escapes nothing, so where a value holds a bar, only those under the rule's joints divide. */
function splitAtBars(text: string, spans: readonly [number, number][], framed: boolean): string[] {
  const cells = text.split(BAR).map((cell) => cell.replaceAll("\\|", "|"));
  if (framed && !trim(cells[0] ?? "")) cells.shift();
  if (framed && !trim(cells.at(-1) ?? "")) cells.pop();
  const linesUp = cells.length > spans.length && spans.slice(0, -1).every(([, end]) => BAR.test(text.charAt(end)));
  if (!linesUp) return cells;
  return spans.map(([start, end], i) => text.slice(start, framed || i < spans.length - 1 ? end : undefined));
}

/** Wide letters shift what follows them, so gaps count for more than positions where there are just enough. */
function splitAtGaps(text: string, spans: readonly [number, number][]): string[] {
  const cells = trim(text).split(/ {2,}/);
  return cells.length === spans.length ? cells : cutAt(text, spans);
}

function startsOnJoints(text: string, spans: readonly [number, number][]): boolean {
  return / {2}/.test(text) || spans.slice(1).every(([start]) => !trim(text.charAt(start - 1)));
}

/** Cuts the lines of one table. Undefined for a line that is not one of its rows. */
function cutterFor(rule: string, sample: string): (line: Line) => TableRow | undefined {
  const spans = spansOf(rule);
  const barred = BAR.test(sample);
  const framed = barred && trim(sample).search(BAR) === 0;
  return ({ line, text }) => {
    const belongs = barred ? BAR.test(text) : startsOnJoints(text, spans);
    if (!belongs) return undefined;
    const cells = barred ? splitAtBars(text, spans, framed) : splitAtGaps(text, spans);
    return rowOf(line, cells.map(trim));
  };
}

/** Each table of the text, and its other lines. */
export function readDrawn(lines: readonly Line[]): { tables: Table[]; rest: Line[] } {
  const tables: Table[] = [];
  const rest: Line[] = [];
  const allowance = new Allowance();
  let cut: ReturnType<typeof cutterFor> | undefined;
  for (const [i, line] of lines.entries()) {
    const previous = lines[i - 1];
    const rule = lines[i + 1]?.text ?? "";
    if (isRule(line.text)) continue;
    // A row may stand above a rule too, so a new table starts only after a gap or other text.
    const continues = cut && previous?.line === line.line - 1;
    const isHeading = !continues && isRule(rule) && drawsColumns(rule) && !isComment(line.text);
    const isTitle = isHeading && !BAR.test(line.text) && /[|+\u2502-\u254b]/.test(rule);
    if (isHeading && !isTitle) {
      cut = cutterFor(rule, line.text);
      tables.push({ unit: "Line", header: cut(line), rows: [] });
      continue;
    }
    const row = isComment(line.text) && !BAR.test(line.text) ? undefined : cut?.(line);
    if (!row) {
      cut = undefined;
      rest.push(line);
    } else if (isFilled(row)) {
      allowance.spend(row.cells.length);
      tables.at(-1)?.rows.push(row);
    }
  }
  return {
    tables: tables.map((table, i) => (tables.length === 1 ? table : { ...table, name: `table${i + 1}` })),
    rest,
  };
}
