/** The parts that charts are drawn from. Sizes suit a picture that a phone shows at half its width. */
import { number, size } from "../units.js";
import type { Drawing, Scale } from "./chart.js";

export const WIDTH = 720;
export const MARGIN = 28;
const FONT_SIZE = 25;
/** The paper is opaque, so the contrast is the same under any theme. */
export const COLOURS = { paper: "#f7f8fa", ink: "#1b1f24", faint: "#525a66", grid: "#d3d8df", mark: "#1f6fd0" };

/** Controls and direction overrides would break or reorder a line, and no font here has emoji. */
const UNDRAWABLE = /[\p{C}\p{Zl}\p{Zp}\u{10000}-\u{10FFFF}]|\p{Variation_Selector}/gu;
const WIDE = /[\u1100-\u11FF\u2190-\uFFFF@%&MWmw—ЖШЩЮжшщю]/;
const NARROW = /[ .,:;!'|ijlI]/;

/** Empty if nothing of it can be drawn. Stacked accents are thinned, so that they stay on their line. */
export const drawable = (text: string): string =>
  text
    .replace(/\s+/g, " ")
    .replace(UNDRAWABLE, "")
    .replace(/(\p{M}{2})\p{M}+/gu, "$1")
    .trim();

function emsOf(character: string): number {
  if (WIDE.test(character)) return 1;
  if (NARROW.test(character)) return 0.34;
  return character === character.toLowerCase() ? 0.62 : 0.76;
}

/** About how wide it is drawn. */
export const widthOf = (text: string, fontSize = FONT_SIZE): number =>
  [...text].reduce((sum, character) => sum + emsOf(character) * fontSize, 0);

export function fitted(text: string, width: number, fontSize = FONT_SIZE): string {
  let kept = drawable(text).slice(0, 200);
  if (widthOf(kept, fontSize) <= width) return kept;
  while (kept && widthOf(`${kept}…`, fontSize) > width) kept = kept.slice(0, -1);
  return `${kept}…`;
}

interface Style {
  anchor?: "start" | "middle" | "end";
  colour?: string;
  fontSize?: number;
}

export function text(x: number, y: number, content: string, style: Style = {}): string {
  const { anchor = "start", colour = COLOURS.ink, fontSize = FONT_SIZE } = style;
  const escaped = drawable(content).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}" font-size="${fontSize}">${escaped}</text>`;
}

export const box = (x: number, y: number, width: number, height: number, colour = COLOURS.mark): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${colour}"/>`;

export const amount = (value: number, scale: Scale): string => (scale === "bytes" ? size(value) : number(value));

/** Round whole numbers that cover the range in about three steps. */
export function ticks(low: number, high: number): number[] {
  const rough = Math.max(1, (high - low) / 3);
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude >= rough) ?? 10);
  const first = Math.floor(low / step);
  const steps = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: steps + 1 }, (_, i) => (first + i) * step);
}

/** The title takes the top 70 pixels. */
export function sheet(title: string, height: number, parts: readonly string[]): Drawing {
  const heading = text(MARGIN, 52, fitted(title, WIDTH - 2 * MARGIN, 30), { fontSize: 30 });
  const body = [box(0, 0, WIDTH, height, COLOURS.paper), heading, ...parts].join("");
  const root = `xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="DejaVu Sans"`;
  return { svg: `<svg ${root}>${body}</svg>`, width: WIDTH, height };
}
