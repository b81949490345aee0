import { number } from "./units.js";

export interface Point {
  /** `2026-03-04` */
  day: string;
  value: number;
}

/** With its labels, a chart stays within the 32 or so characters that a phone shows of a code block. */
const WIDTH = 22;
const HEIGHT = 4;
const BLOCKS = " ▁▂▃▄▅▆▇█";
const GAP = "·";

const dayNumber = ({ day }: Point): number => Date.parse(day) / 86_400_000;

/** The last value in each column's stretch of days; undefined where there is none. */
function columnsOf(points: readonly Point[], first: Point, last: Point): (number | undefined)[] {
  const days = dayNumber(last) - dayNumber(first) + 1;
  const slots = new Array<number | undefined>(Math.min(days, WIDTH)).fill(undefined);
  for (const point of points) {
    slots[Math.ceil(((dayNumber(point) - dayNumber(first) + 1) * slots.length) / days) - 1] = point.value;
  }
  return slots.flatMap((value) => new Array<number | undefined>(Math.floor(WIDTH / slots.length)).fill(value));
}

/** Daily values, in order, as columns of text. The axis runs from the least value drawn to the greatest. */
export function chart(points: readonly Point[]): string {
  const [first] = points;
  const last = points.at(-1);
  if (!first || !last) return "";
  const columns = columnsOf(points, first, last);
  const values = columns.flatMap((value) => value ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const height = low === high ? 1 : HEIGHT;
  const eighths = (value: number): number =>
    low === high ? 4 : 1 + Math.round(((value - low) / (high - low)) * (8 * height - 1));
  const margin = number(high).length;
  const labels = new Map([
    [height - 1, number(high)],
    [0, number(low)],
  ]);
  const cell = (value: number | undefined, row: number): string => {
    if (value === undefined) return row === 0 ? GAP : " ";
    return BLOCKS.charAt(Math.max(0, Math.min(8, eighths(value) - 8 * row)));
  };

  const lines: string[] = [];
  for (let row = height - 1; row >= 0; row--) {
    const label = labels.get(row) ?? "";
    const cells = columns.map((value) => cell(value, row));
    lines.push(`${label.padStart(margin)} ${cells.join("")}`.trimEnd());
  }
  const sameYear = first.day.slice(0, 4) === last.day.slice(0, 4);
  const [from = "", to = ""] = [first, last].map(({ day }) => (sameYear ? day.slice(5) : day));
  return [...lines, `${" ".repeat(margin)} ${from} ${to.padStart(columns.length - from.length - 1)}`].join("\n");
}
