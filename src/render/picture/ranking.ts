import type { Drawing, Ranking } from "./chart.js";
import { amount, box, COLOURS, drawable, fitted, MARGIN, sheet, text, ticks, WIDTH, widthOf } from "./svg.js";

const TOP = 80;
const ROW = 66;
const SPAN = WIDTH - 2 * MARGIN;

/** Each name has a line to itself above its bar, since a phone has no room for both side by side. */
export function drawRanking({ title, unit, scale, firstRank, bars }: Ranking): Drawing {
  const bottom = TOP + Math.max(2, bars.length) * ROW + 6;
  const marks = ticks(0, Math.max(0, ...bars.map(({ value }) => value)));
  const lengthOf = (value: number): number => (value / (marks.at(-1) ?? 1)) * SPAN;
  const indent = widthOf(`${firstRank + bars.length - 1}.`) + 10;
  const rows = bars.flatMap(({ label, id = "", value }, i) => {
    const y = TOP + i * ROW;
    const figure = amount(value, scale);
    return [
      text(MARGIN, y + 26, `${firstRank + i}.`, { colour: COLOURS.faint }),
      text(MARGIN + indent, y + 26, fitted(drawable(label) || id, SPAN - indent - widthOf(figure) - 24)),
      text(WIDTH - MARGIN, y + 26, figure, { anchor: "end" }),
      box(MARGIN, y + 37, SPAN, 18, COLOURS.grid),
      box(MARGIN, y + 37, value > 0 ? Math.max(2, lengthOf(value)) : 0, 18),
    ];
  });
  const axis = marks.flatMap((value, i) => {
    const x = MARGIN + lengthOf(value);
    const inner = i === marks.length - 1 ? "end" : "middle";
    const label = text(x, bottom + 36, amount(value, scale), { anchor: i ? inner : "start", colour: COLOURS.faint });
    return [box(x - 1, bottom, 2, 9, COLOURS.faint), label];
  });
  return sheet(title, bottom + 96, [
    ...rows,
    bars.length === 0 ? text(WIDTH / 2, TOP + ROW, "No data", { anchor: "middle" }) : "",
    box(MARGIN, bottom, SPAN, 2, COLOURS.faint),
    ...axis,
    text(WIDTH / 2, bottom + 74, unit, { anchor: "middle", colour: COLOURS.faint }),
  ]);
}
