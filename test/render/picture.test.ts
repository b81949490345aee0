import { expect, test } from "vitest";
import { signUpSeries } from "../../src/commands/stats/growth-chart.js";
import { drawRanking } from "../../src/render/picture/ranking.js";
import { ticks } from "../../src/render/picture/svg.js";
import { drawTimeline } from "../../src/render/picture/timeline.js";

const svgFor = (label: string) =>
  drawRanking({
    ...{ type: "ranking", title: "Rooms", unit: "Events", scale: "count", firstRank: 1 },
    bars: [{ label, id: "!id", value: 3 }],
  }).svg;

test("a name stays text, on its line", () => {
  expect(svgFor("</text><image/>&")).toContain("&#60;/text&#62;&#60;image/&#62;&#38;");
  expect(svgFor("a\u202Eb\0c\nd\uD800\uFFFF")).toContain(">abc d<");
  expect(svgFor("W".repeat(5_000))).toMatch(/>W{10,25}…</);
  expect(svgFor("🎉🎉")).toContain(">!id<");
});

test("an axis has whole, round steps that cover its values", () => {
  expect([ticks(0, 0), ticks(0, 7), ticks(995, 1_012), ticks(5, 5)]).toEqual([
    [0, 1],
    [0, 5, 10],
    [990, 1_000, 1_010, 1_020],
    [5, 6],
  ]);
});

test.each(["2026-06-15", "2026-06-01", "2025-06-15", "2016-01-01"])("each sign-up since %s is in a column", (from) => {
  const to = "2026-06-15";
  const series = signUpSeries([Date.parse(from), Date.parse(to), Date.parse(to) + 1], from, to);
  expect(series.points.reduce((sum, { value }) => sum + value, 0)).toBe(3);
  expect(series.points.length).toBeLessThanOrEqual(100);
  expect(drawTimeline({ type: "timeline", title: "", from, to, series: [series] }).svg).not.toMatch(/NaN|Infinity/);
});
