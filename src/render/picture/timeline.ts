import { number } from "../units.js";
import type { Drawing, Series, Timeline } from "./chart.js";
import { box, COLOURS, MARGIN, sheet, text, ticks, WIDTH, widthOf } from "./svg.js";

const DAY_MS = 86_400_000;
const TOP = 76;
const PANEL = 270;
const PLOT = 160;
const RIGHT = WIDTH - MARGIN;
const FAINT = { colour: COLOURS.faint };

const dayNumber = (day: string): number => Date.parse(day) / DAY_MS;

/** Columns stand on zero. A line shows change, so its axis covers only its values. */
function marksOf({ points, columnDays }: Series): number[] {
  const values = points.map(({ value }) => value);
  const high = Math.max(0, ...values);
  const low = Math.min(high, ...values);
  if (columnDays) return ticks(0, high);
  return low === high ? ticks(Math.max(0, low - 1), high + 1) : ticks(low, high);
}

interface Frame {
  left: number;
  first: number;
  days: number;
}

/** Where a day starts; fractions reach into it. */
const xOf = ({ left, first, days }: Frame, day: number): number => left + ((day - first) / days) * (RIGHT - left);

function columns(frame: Frame, { points, columnDays = 1 }: Series, yOf: (value: number) => number): string[] {
  return points.map(({ day, value }) => {
    const end = xOf(frame, dayNumber(day) + 1);
    const start = Math.max(frame.left, xOf(frame, dayNumber(day) + 1 - columnDays));
    const width = Math.min(80, (end - start) * 0.8);
    const height = value > 0 ? Math.max(3, yOf(0) - yOf(value)) : 0;
    return box((start + end - width) / 2, yOf(0) - height, width, height);
  });
}

function line(frame: Frame, { points }: Series, yOf: (value: number) => number): string[] {
  const at = points.map(({ day, value }) => [Math.min(RIGHT, xOf(frame, dayNumber(day) + 0.5)), yOf(value)]);
  const dotted = at.length > 31 ? at.slice(-1) : at;
  return [
    `<polyline points="${at.join(" ")}" fill="none" stroke="${COLOURS.mark}" stroke-width="4" stroke-linejoin="round"/>`,
    ...dotted.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="6" fill="${COLOURS.mark}"/>`),
  ];
}

function dates(frame: Frame, y: number): string[] {
  const { first, days } = frame;
  const label = (offset: number, x: number, anchor: "start" | "middle" | "end"): string =>
    text(x, y, new Date((first + offset) * DAY_MS).toISOString().slice(0, 10), { ...FAINT, anchor, fontSize: 23 });
  const middle = Math.floor((days - 1) / 2);
  const centre = label(middle, xOf(frame, first + middle + 0.5), "middle");
  if (days === 1) return [centre];
  return [label(0, frame.left, "start"), days > 6 ? centre : "", label(days - 1, RIGHT, "end")];
}

function panel(frame: Frame, series: Series, top: number): string[] {
  const marks = marksOf(series);
  const [low = 0, high = 1] = [marks[0], marks.at(-1)];
  const base = top + 60 + PLOT;
  const yOf = (value: number): number => base - ((value - low) / (high - low)) * PLOT;
  const isEmpty = series.points.every(({ value }) => series.columnDays && value === 0);
  return [
    text(MARGIN, top + 28, series.title),
    ...marks.flatMap((value) => [
      box(frame.left, yOf(value) - 1, RIGHT - frame.left, 2, value === low ? COLOURS.faint : COLOURS.grid),
      text(frame.left - 10, yOf(value) + 8, number(value), { ...FAINT, anchor: "end" }),
    ]),
    ...(series.columnDays ? columns : line)(frame, series, yOf),
    isEmpty ? text((frame.left + RIGHT) / 2, base - PLOT / 2 + 8, "None in this period", { anchor: "middle" }) : "",
    ...dates(frame, base + 34),
  ];
}

/** A panel for each series, all over the same days. */
export function drawTimeline({ title, from, to, series }: Timeline): Drawing {
  const widest = Math.max(0, ...series.flatMap(marksOf).map((value) => widthOf(number(value))));
  const frame = { left: MARGIN + widest + 12, first: dayNumber(from), days: dayNumber(to) - dayNumber(from) + 1 };
  const panels = series.flatMap((one, i) => panel(frame, one, TOP + i * PANEL));
  return sheet(title, TOP + series.length * PANEL + 10, panels);
}
