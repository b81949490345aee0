import { expect, test } from "vitest";
import { chart } from "../../src/render/chart.js";
import { seededRandom } from "../support/random.js";

const point = (offset: number, value: number) => ({
  day: new Date(Date.UTC(2026, 0, 1 + offset)).toISOString().slice(0, 10),
  value,
});

test("values rise from the least to the greatest, and a missing day is dotted", () => {
  expect(chart([point(0, 990), point(1, 1_005), point(3, 1_020)]).split("\n")).toEqual([
    "1,020                █████",
    "           ▁▁▁▁▁     █████",
    "           █████     █████",
    "  990 ▁▁▁▁▁█████·····█████",
    "      01-01          01-04",
  ]);
});

test("a value that never changes is one line", () => {
  expect(chart([point(-1, 7), point(0, 7)])).toBe(`7 ${"▄".repeat(22)}\n  2025-12-31  2026-01-01`);
});

test("any series fits a phone and ends on its last value", () => {
  const random = seededRandom("chart");
  for (let round = 0; round < 100; round++) {
    let offset = 0;
    const points = Array.from({ length: 2 + Math.floor(random() ** 3 * 400) }, () => {
      offset += 1 + Math.floor(random() ** 8 * 30);
      return point(offset, Math.floor(random() * 9_000_000));
    });
    const lines = chart([...points, point(offset + 1, 9_999_999)]).split("\n");
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(32);
    expect(lines[0]).toMatch(/^9,999,999 .*█$/);
  }
});
